import {
  closeSync,
  existsSync,
  fdatasync,
  fstatSync,
  fsyncSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { FieldtraceError } from '../../model/errors.js';
import { type Damage, keepDamaged } from './journal-damage.js';

/** Little-endian: a CRC-32 of all that follows in the entry, the text's length in 4 bytes, and the entry's number in 6. */
const HEADER_BYTES = 14;
const sync = promisify(fdatasync);

/** A file of numbered texts. Each is on disk before the next is begun, so only the last can be torn. */
export class Journal {
  private constructor(
    private readonly path: string,
    private readonly file: number,
    /** The number of the newest entry. */
    public last: number,
    public bytes: number,
  ) {}

  /** Returns the entries after the one numbered `known`. A damaged file is kept aside, and its whole entries are used. */
  static open(path: string, known: number): { journal: Journal; entries: string[] } {
    const contents = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
    const { entries, damages, end } = readEntries(contents, known, path);
    if (damages.length > 0) {
      keepDamaged(path, contents, damages, entries.length);
      const mended = Buffer.concat(entries.map((text, i) => entryOf(text, known + i + 1)));
      writeFileSync(`${path}.new`, mended, { mode: 0o600, flush: true });
      renameSync(`${path}.new`, path);
    } else if (end < contents.length) truncateSync(path, end);
    const file = openSync(path, 'a', 0o600);
    try {
      syncFolder(dirname(path));
      return { journal: new Journal(path, file, known + entries.length, fstatSync(file).size), entries };
    } catch (error) {
      closeSync(file);
      throw error;
    }
  }

  /** After a failure, it must be opened anew. */
  async append(text: string): Promise<void> {
    const entry = entryOf(text, this.last + 1);
    writeFileSync(this.file, entry);
    await sync(this.file);
    this.last++;
    this.bytes += entry.length;
  }

  /** For when the database has all of its entries. The numbers go on. */
  empty(): void {
    truncateSync(this.path);
    this.bytes = 0;
  }

  close(isNeeded: boolean): void {
    closeSync(this.file);
    if (!isNeeded) rmSync(this.path, { force: true });
  }
}

function entryOf(text: string, number: number): Buffer {
  const entry = Buffer.allocUnsafe(HEADER_BYTES + Buffer.byteLength(text));
  entry.writeUInt32LE(entry.write(text, HEADER_BYTES), 4);
  entry.writeUIntLE(number, 8, 6);
  entry.writeUInt32LE(crc32(entry.subarray(4)));
  return entry;
}

/** `end` is that of the last whole entry. */
function readEntries(
  contents: Buffer,
  known: number,
  path: string,
): { entries: string[]; damages: Damage[]; end: number } {
  const [entries, damages]: [string[], Damage[]] = [[], []];
  let [end, last] = [0, known];
  let before: string | undefined;
  for (let at = 0; at < contents.length; at++) {
    // After damage an entry may begin at any byte. Looking at its number first spares most of them a checksum.
    const entry = at === end || numberAt(contents, at) <= known + contents.length ? entryAt(contents, at) : undefined;
    if (!entry) continue;
    const [number, text] = [numberAt(contents, at), entry.toString('utf8', HEADER_BYTES)];
    const lost = Math.max(0, number - last - 1);
    if (lost > (at - end) / HEADER_BYTES && (at === end || end === 0))
      throw new FieldtraceError(
        'store',
        `${path} is newer than the database beside it. Put that database back, or move the journal away.`,
      );
    if (at > end) damages.push({ bytes: contents.subarray(end, at), lost, before, after: text });
    if (number > last) entries.push(text);
    [end, last, before] = [at + entry.length, Math.max(last, number), text];
    at = end - 1;
  }
  if (!isCutShort(contents.subarray(end))) damages.push({ bytes: contents.subarray(end), before });
  return { entries, damages, end };
}

/** Whether the bytes are the start of an entry, as a crash leaves it. Nobody was told that such a one is stored. */
function isCutShort(rest: Buffer): boolean {
  if (rest.length < HEADER_BYTES) return true;
  if (HEADER_BYTES + rest.readUInt32LE(4) <= rest.length) return false;
  // Unless it is whole, and its length is what is wrong.
  const whole = Buffer.from(rest);
  whole.writeUInt32LE(rest.length - HEADER_BYTES, 4);
  return entryAt(whole, 0) === undefined;
}

function numberAt(contents: Buffer, at: number): number {
  return at + HEADER_BYTES > contents.length ? Number.POSITIVE_INFINITY : contents.readUIntLE(at + 8, 6);
}

function entryAt(contents: Buffer, at: number): Buffer | undefined {
  if (at + HEADER_BYTES > contents.length) return undefined;
  const length = HEADER_BYTES + contents.readUInt32LE(at + 4);
  const entry = contents.subarray(at, at + length);
  return entry.length === length && crc32(entry.subarray(4)) === entry.readUInt32LE() ? entry : undefined;
}

/** So that a new file's name outlasts a power cut. Windows cannot open a folder, and does not need to. */
function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const file = openSync(folder, 'r');
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
