/** The 32-byte entries of a FAT folder, with their long names. */
import { viewOf } from '../../model/bytes.js';
import { ENTRY_BYTES } from './boot-sector.js';
import { FileError } from './errors.js';

export const DELETED = 0xe5;
export const Attribute = { readOnly: 0x01, volumeLabel: 0x08, folder: 0x10, archive: 0x20, longName: 0x0f } as const;
const LAST_PART = 0x40;
/** Where the 13 UTF-16 units of a long name's part lie. */
const NAME_OFFSETS = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];
const LOWER_CASE = { base: 0x08, extension: 0x10 } as const;
const NOT_IN_SHORT_NAMES = /[^A-Z0-9!#$%&'()@^_`{}~-]/g;
const EARLIEST_TIME = Date.UTC(1980, 0);

export interface EntryFields {
  attributes: number;
  cluster: number;
  size: number;
  /** Milliseconds since 1970. FAT has no time zone, so this takes it to be UTC. */
  modified: number;
}

export interface Entry extends EntryFields {
  name: string;
  /** The 11 characters, padded. */
  shortName: string;
  /** The indexes of its first slot and of its own, which is the last. */
  firstSlot: number;
  slot: number;
}

/** The files and folders, without `.`, `..` and the label. */
export function readEntries(folder: Uint8Array, hasHighCluster: boolean): Entry[] {
  const entries: Entry[] = [];
  let long: { name: string; checksum: number; firstSlot: number; next: number } | undefined;
  for (let slot = 0; slot * ENTRY_BYTES < folder.length && folder[slot * ENTRY_BYTES] !== 0; slot++) {
    const bytes = folder.subarray(slot * ENTRY_BYTES, (slot + 1) * ENTRY_BYTES);
    const view = viewOf(bytes);
    const [first, attributes] = [view.getUint8(0), view.getUint8(11)];
    if (first !== DELETED && (attributes & 0x3f) === Attribute.longName) {
      if (first & LAST_PART) long = { name: '', checksum: view.getUint8(13), firstSlot: slot, next: first & 0x1f };
      const part = String.fromCharCode(...NAME_OFFSETS.map((at) => view.getUint16(at, true))).split('\0')[0];
      long = long?.next === (first & 0x1f) ? { ...long, name: part + long.name, next: long.next - 1 } : undefined;
      continue;
    }
    // A first byte of 5 stands for 0xE5.
    const shortName = String.fromCharCode(first === 5 ? DELETED : first, ...bytes.subarray(1, 11));
    const own = long?.next === 0 && long.checksum === checksumOf(bytes) ? long : undefined;
    long = undefined;
    if (first === DELETED || shortName.startsWith('.') || attributes & Attribute.volumeLabel) continue;
    const [time, date] = [view.getUint16(22, true), view.getUint16(24, true)];
    entries.push({
      ...{
        name: own?.name ?? displayed(shortName, view.getUint8(12)),
        shortName,
        firstSlot: own?.firstSlot ?? slot,
        slot,
        attributes,
      },
      cluster: view.getUint16(26, true) + (hasHighCluster ? view.getUint16(20, true) * 0x10000 : 0),
      size: view.getUint32(28, true),
      modified: Date.UTC(
        1980 + (date >> 9),
        ((date >> 5) & 15) - 1,
        date & 31,
        time >> 11,
        (time >> 5) & 63,
        (time & 31) * 2,
      ),
    });
  }
  return entries;
}

export function isNamed({ name, shortName }: Entry, wanted: string): boolean {
  return [name, displayed(shortName, 0)].some((each) => each.toUpperCase() === wanted.toUpperCase());
}

/** The slots for a new name: its long parts if it needs them, then its own entry. */
export function slotsFor(name: string, fields: EntryFields, siblings: readonly Entry[]): Uint8Array[] {
  if (name.length > 255 || /[\x00-\x1f"*/:<>?\\|]|[. ]$|^ |^$/.test(name))
    throw new FileError('bad-name', JSON.stringify(name));
  const shortName = shortNameFor(name, new Set(siblings.map((entry) => entry.shortName)));
  const own = shortEntry(shortName, fields);
  if (displayed(shortName, 0) === name) return [own];
  const count = Math.ceil(name.length / NAME_OFFSETS.length);
  const parts = Array.from({ length: count }, (_, index) => {
    const part = new Uint8Array(ENTRY_BYTES);
    part.set([(index + 1) | (index === count - 1 ? LAST_PART : 0)]);
    part.set([Attribute.longName, 0, checksumOf(own)], 11);
    for (const [i, at] of NAME_OFFSETS.entries()) {
      const position = index * NAME_OFFSETS.length + i;
      viewOf(part).setUint16(at, position > name.length ? 0xffff : name.charCodeAt(position) || 0, true);
    }
    return part;
  });
  return [...parts.reverse(), own];
}

export function shortEntry(shortName: string, fields: EntryFields): Uint8Array {
  const bytes = new Uint8Array(ENTRY_BYTES);
  bytes.set(Array.from(shortName.padEnd(11), (character) => character.charCodeAt(0)));
  setFields(bytes, fields);
  // It was made when it was last changed.
  return bytes.copyWithin(14, 22, 26);
}

export function setFields(entry: Uint8Array, { attributes, cluster, size, modified }: EntryFields): void {
  const view = viewOf(entry);
  const at = new Date(Math.max(modified, EARLIEST_TIME));
  view.setUint8(11, attributes);
  view.setUint16(20, cluster >>> 16, true);
  view.setUint16(22, (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1), true);
  view.setUint16(24, ((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate(), true);
  view.setUint16(26, cluster & 0xffff, true);
  view.setUint32(28, size, true);
}

function shortNameFor(name: string, taken: ReadonlySet<string>): string {
  const upper = name.toUpperCase();
  const dot = upper.lastIndexOf('.');
  const clean = (text: string): string => text.replace(/[ .]/g, '').replace(NOT_IN_SHORT_NAMES, '_');
  const [base, extension] = dot > 0 ? [clean(upper.slice(0, dot)), clean(upper.slice(dot + 1))] : [clean(upper), ''];
  const padded = (stem: string): string => stem.slice(0, 8).padEnd(8) + extension.slice(0, 3).padEnd(3);
  let candidate = displayed(padded(base), 0) === upper ? padded(base) : undefined;
  for (let number = 1; candidate === undefined || taken.has(candidate); number++) {
    candidate = padded(`${base.slice(0, 7 - String(number).length)}~${number}`);
  }
  return candidate;
}

function displayed(shortName: string, caseFlags: number): string {
  const cased = (text: string, flag: number): string => (caseFlags & flag ? text.toLowerCase() : text).trimEnd();
  const extension = cased(shortName.slice(8), LOWER_CASE.extension);
  return cased(shortName.slice(0, 8), LOWER_CASE.base) + (extension && `.${extension}`);
}

function checksumOf(entry: Uint8Array): number {
  return entry.subarray(0, 11).reduce((sum, byte) => (((sum & 1) << 7) + (sum >> 1) + byte) & 0xff, 0);
}
