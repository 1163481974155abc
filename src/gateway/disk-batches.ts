import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import type { Batch, BatchStore } from './batches.js';
import type { IngestOptions } from './server-client.js';

const EXTENSION = '.batch';
const LF = 0x0a;

/**
 * A file for each batch: a line of JSON about its sender, and then the board's bytes. The file's name is the idempotency
 * key, and a file is never added to once it may have been sent, so a batch that is sent twice is stored once.
 */
export class DiskBatches implements BatchStore {
  readonly blockBytes = 4096;
  readonly spanMs = 10_000;
  private readonly countPath: string;
  private count: number;

  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.countPath = join(folder, 'dropped');
    this.count = (existsSync(this.countPath) && Number(readFileSync(this.countPath, 'utf8'))) || 0;
  }

  get dropped(): number {
    return this.count;
  }

  set dropped(bytes: number) {
    this.count = bytes;
    try {
      writeFileSync(`${this.countPath}.new`, `${bytes}\n`);
      renameSync(`${this.countPath}.new`, this.countPath);
    } catch {
      // On a full disk the count lasts as long as this run.
    }
  }

  restore(): Batch[] {
    const names = readdirSync(this.folder).filter((name) => name.endsWith(EXTENSION));
    return names.sort().map((name) => {
      const path = join(this.folder, name);
      const { sender, bytes } = parse(readFileSync(path));
      return {
        key: name.slice(0, -EXTENSION.length),
        sender,
        size: bytes.length,
        capturedAt: Math.floor(statSync(path).mtimeMs),
      };
    });
  }

  append(batch: Batch, bytes: Uint8Array): void {
    const header = batch.size === 0 ? `${JSON.stringify(batch.sender)}\n` : '';
    appendFileSync(this.pathOf(batch), Buffer.concat([Buffer.from(header), bytes]), { mode: 0o600 });
  }

  seal(batch: Batch): void {
    appendFileSync(this.pathOf(batch), '', { flush: true });
  }

  /** One that someone has deleted is empty, and so does not hold up the rest. */
  read(batch: Batch): Uint8Array {
    return existsSync(this.pathOf(batch)) ? parse(readFileSync(this.pathOf(batch))).bytes : new Uint8Array();
  }

  remove(batch: Batch): void {
    rmSync(this.pathOf(batch), { force: true });
  }

  private pathOf({ key }: Batch): string {
    return join(this.folder, key + EXTENSION);
  }
}

/** A file whose header a power cut has damaged is sent whole, for the server to keep what it can. */
function parse(file: Buffer): { sender: IngestOptions; bytes: Uint8Array } {
  const start = file.indexOf(LF) + 1;
  try {
    return {
      sender: { ...(JSON.parse(file.subarray(0, start).toString()) as IngestOptions) },
      bytes: file.subarray(start),
    };
  } catch {
    return { sender: {}, bytes: file };
  }
}
