import { concatBytes } from '../../model/bytes.js';
import type { BlockDevice, DiskBytes } from './block-device.js';
import { ENTRY_BYTES, findVolume, type Geometry } from './boot-sector.js';
import { ClusterTable } from './cluster-table.js';
import { FileError } from './errors.js';
import {
  Attribute,
  DELETED,
  type Entry,
  type EntryFields,
  isNamed,
  readEntries,
  setFields,
  shortEntry,
  slotsFor,
} from './folder-entries.js';

const MAX_FILE_BYTES = 2 ** 32 - 1;
const MAX_FOLDER_SLOTS = 65_536;

export interface FileInfo {
  name: string;
  isFolder: boolean;
  isReadOnly: boolean;
  size: number;
  /** Milliseconds since 1970. */
  modified: number;
}

/** The names from the volume's root down. */
export type Path = readonly string[];

/** A FAT12, FAT16 or FAT32 volume. Each call leaves the disk consistent; nothing is cached but the cluster table. */
export class FatVolume {
  private readonly bytes: DiskBytes;
  private readonly geometry: Geometry;
  private readonly table: ClusterTable;

  constructor(
    readonly disk: BlockDevice,
    private readonly now: () => number,
  ) {
    ({ bytes: this.bytes, geometry: this.geometry } = findVolume(disk));
    this.table = new ClusterTable(this.bytes, this.geometry);
  }

  get usage(): { type: string; totalBytes: number; freeBytes: number } {
    const { bits, clusterBytes, clusterCount } = this.geometry;
    return {
      type: `FAT${bits}`,
      totalBytes: clusterCount * clusterBytes,
      freeBytes: this.table.freeCount * clusterBytes,
    };
  }

  list(path: Path): FileInfo[] {
    return this.entriesOf(this.folderAt(path)).map(toInfo);
  }

  /** Undefined if only the last name is missing. */
  stat(path: Path): FileInfo | undefined {
    const { entry } = this.locate(path);
    return entry && toInfo(entry);
  }

  create(path: Path, isFolder: boolean): void {
    const { folder, entry } = this.locate(path);
    if (entry) throw new FileError('exists', shown(path));
    const fields: EntryFields = {
      attributes: isFolder ? Attribute.folder : Attribute.archive,
      cluster: 0,
      size: 0,
      modified: this.now(),
    };
    const slots = slotsFor(path.at(-1) ?? '', fields, this.entriesOf(folder));
    const first = this.roomFor(folder, slots.length, shown(path));
    if (isFolder) {
      fields.cluster = this.table.resize([], 1, shown(path))[0] ?? 0;
      const contents = new Uint8Array(this.geometry.clusterBytes);
      contents.set(shortEntry('.', fields));
      // The root counts as cluster 0 here, also in FAT32.
      contents.set(shortEntry('..', { ...fields, cluster: path.length > 1 ? folder : 0 }), ENTRY_BYTES);
      this.bytes.write(this.table.offsetOf(fields.cluster), contents);
      setFields(slots.at(-1) as Uint8Array, fields);
    }
    for (const [i, slot] of slots.entries()) this.bytes.write(this.slotOffset(folder, first + i), slot);
  }

  remove(path: Path): void {
    const { folder, entry } = this.writable(path);
    if (entry.attributes & Attribute.folder && this.entriesOf(entry.cluster).length > 0)
      throw new FileError('not-empty', shown(path));
    const chain = this.table.chain(entry.cluster);
    // The entry goes first: a power cut in between then loses only space.
    for (let slot = entry.firstSlot; slot <= entry.slot; slot++)
      this.bytes.write(this.slotOffset(folder, slot), Uint8Array.of(DELETED));
    this.table.resize(chain, 0, shown(path));
  }

  read(path: Path, offset: number, length: number): Uint8Array {
    const { cluster, size } = this.file(path, this.existing(path).entry);
    const spans = this.spans(this.table.chain(cluster), offset, Math.min(length, size - offset), path);
    return concatBytes(spans.map((span) => this.bytes.read(span.place, span.length)));
  }

  /** A gap between the end and the offset becomes zeros. With `truncates`, the file ends after the bytes. */
  write(path: Path, offset: number, data: Uint8Array, truncates = false): void {
    const { folder, entry } = this.writable(path);
    const oldSize = this.file(path, entry).size;
    const size = Math.max(truncates ? 0 : oldSize, offset + data.length);
    if (size > MAX_FILE_BYTES) throw new FileError('no-space', shown(path));
    const count = Math.ceil(size / this.geometry.clusterBytes);
    const old = this.table.chain(entry.cluster);
    const chain = this.table.resize(old, Math.max(count, old.length), shown(path));
    for (const { place, length } of this.spans(chain, oldSize, offset - oldSize, path))
      this.bytes.write(place, new Uint8Array(length));
    for (const { place, from, length } of this.spans(chain, offset, data.length, path))
      this.bytes.write(place, data.subarray(from, from + length));

    const place = this.slotOffset(folder, entry.slot);
    const slot = this.bytes.read(place, ENTRY_BYTES);
    setFields(slot, {
      attributes: entry.attributes | Attribute.archive,
      cluster: count > 0 ? (chain[0] ?? 0) : 0,
      size,
      modified: this.now(),
    });
    this.bytes.write(place, slot);
    this.table.resize(chain, count, shown(path));
  }

  /** Where on the disk a range of a file lies, cluster by cluster. */
  private spans(
    chain: readonly number[],
    offset: number,
    total: number,
    path: Path,
  ): { place: number; from: number; length: number }[] {
    const { clusterBytes } = this.geometry;
    const spans = [];
    for (let from = 0; from < total; ) {
      const [cluster, within] = [chain[Math.floor((offset + from) / clusterBytes)], (offset + from) % clusterBytes];
      if (cluster === undefined) throw new FileError('corrupt', shown(path));
      const length = Math.min(total - from, clusterBytes - within);
      spans.push({ place: this.table.offsetOf(cluster) + within, from, length });
      from += length;
    }
    return spans;
  }

  private locate(path: Path): { folder: number; entry?: Entry } {
    const folder = this.folderAt(path.slice(0, -1));
    return { folder, entry: this.entriesOf(folder).find((entry) => isNamed(entry, path.at(-1) ?? '')) };
  }

  private existing(path: Path): { folder: number; entry: Entry } {
    const { folder, entry } = this.locate(path);
    if (!entry) throw new FileError('not-found', shown(path));
    return { folder, entry };
  }

  private writable(path: Path): { folder: number; entry: Entry } {
    const found = this.existing(path);
    if (found.entry.attributes & Attribute.readOnly) throw new FileError('read-only', shown(path));
    return found;
  }

  private file(path: Path, entry: Entry): Entry {
    if (entry.attributes & Attribute.folder) throw new FileError('is-a-folder', shown(path));
    return entry;
  }

  /** A folder is known by its first cluster, and the root of FAT12 or FAT16 by 0. */
  private folderAt(path: Path): number {
    if (path.length === 0) return this.geometry.root.cluster;
    const { entry } = this.existing(path);
    if (!(entry.attributes & Attribute.folder)) throw new FileError('not-a-folder', shown(path));
    return entry.cluster;
  }

  private contentsOf(folder: number): Uint8Array {
    const { root, clusterBytes } = this.geometry;
    if (folder === 0) return this.bytes.read(root.offset, root.bytes);
    return concatBytes(
      this.table.chain(folder).map((cluster) => this.bytes.read(this.table.offsetOf(cluster), clusterBytes)),
    );
  }

  private entriesOf(folder: number): Entry[] {
    return readEntries(this.contentsOf(folder), this.geometry.bits === 32);
  }

  private slotOffset(folder: number, slot: number): number {
    if (folder === 0) return this.geometry.root.offset + slot * ENTRY_BYTES;
    return this.spans(this.table.chain(folder), slot * ENTRY_BYTES, ENTRY_BYTES, [])[0]?.place ?? 0;
  }

  /** The first of some free slots in a row. The folder grows if it has none. */
  private roomFor(folder: number, count: number, subject: string): number {
    const contents = this.contentsOf(folder);
    let first = 0;
    for (let slot = 0; slot < first + count && slot * ENTRY_BYTES < contents.length; slot++) {
      const mark = contents[slot * ENTRY_BYTES];
      if (mark !== 0 && mark !== DELETED) first = slot + 1;
    }
    const needed = (first + count) * ENTRY_BYTES;
    if (needed <= contents.length) return first;
    if (folder === 0 || first + count > MAX_FOLDER_SLOTS) throw new FileError('no-space', subject);
    const { clusterBytes } = this.geometry;
    const chain = this.table.chain(folder);
    for (const cluster of this.table.resize(chain, Math.ceil(needed / clusterBytes), subject).slice(chain.length)) {
      this.bytes.write(this.table.offsetOf(cluster), new Uint8Array(clusterBytes));
    }
    return first;
  }
}

function shown(path: Path): string {
  return path.join('/');
}

function toInfo({ name, attributes, size, modified }: Entry): FileInfo {
  return {
    name,
    isFolder: (attributes & Attribute.folder) !== 0,
    isReadOnly: (attributes & Attribute.readOnly) !== 0,
    size,
    modified,
  };
}
