import { closeSync, fdatasync, fsyncSync, openSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { FieldtraceError } from '../../model/errors.js';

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

  /** Returns the entries after the one numbered `known`. */
  static open(path: string, known: number): { journal: Journal; entries: string[] } {
    const file = openSync(path, 'a', 0o600);
    try {
      const contents = readFileSync(path);
      const entries: string[] = [];
      let at = 0;
      for (let entry = entryAt(contents, at); entry; entry = entryAt(contents, at)) {
        at += entry.length;
        const number = entry.readUIntLE(8, 6);
        if (number <= known) continue;
        if (number !== known + entries.length + 1)
          throw new FieldtraceError(
            'store',
            `${path} is newer than the database beside it. Put that database back, or move the journal away.`,
          );
        entries.push(entry.toString('utf8', HEADER_BYTES));
      }
      if (at < contents.length) truncateSync(path, at);
      syncFolder(dirname(path));
      return { journal: new Journal(path, file, known + entries.length, at), entries };
    } catch (error) {
      closeSync(file);
      throw error;
    }
  }

  /** After a failure, it must be opened anew. */
  async append(text: string): Promise<void> {
    const entry = Buffer.allocUnsafe(HEADER_BYTES + Buffer.byteLength(text));
    entry.writeUInt32LE(entry.write(text, HEADER_BYTES), 4);
    entry.writeUIntLE(this.last + 1, 8, 6);
    entry.writeUInt32LE(crc32(entry.subarray(4)));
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
