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
import { type Batch, type BatchStore, keyAfter } from './batches.js';
import type { IngestOptions } from './server-client.js';
import { settledIn, UnsettledFile, type UnsettledHeader } from './unsettled-file.js';

const EXTENSION = '.batch';
const LF = 0x0a;

const changedAt = (path: string): number => Math.floor(statSync(path).mtimeMs);

/**
 * A file for each batch: a line of JSON about its sender, and then the board's bytes. The file's name is the idempotency
 * key, and a file is never added to once it may have been sent, so a batch that is sent twice is stored once.
 */
export class DiskBatches implements BatchStore {
  readonly blockBytes = 4096;
  readonly spanMs = 10_000;
  private readonly countPath: string;
  private readonly unsettledPath: string;
  private count: number;
  private unsettled?: UnsettledFile;

  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.countPath = join(folder, 'dropped');
    this.unsettledPath = join(folder, 'unsettled');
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

  /** What an earlier run had read and not yet put in a batch becomes the last one. */
  restore(): Batch[] {
    const names = readdirSync(this.folder).filter((name) => name.endsWith(EXTENSION));
    const batches = names.sort().map((name) => {
      const path = join(this.folder, name);
      const { header: sender = {}, bytes } = parse<IngestOptions>(readFileSync(path));
      return { key: name.slice(0, -EXTENSION.length), sender, size: bytes.length, capturedAt: changedAt(path) };
    });
    batches.push(...this.rescue(batches));
    const { key = '', size = 0 } = batches.at(-1) ?? {};
    this.unsettled = new UnsettledFile(this.unsettledPath, { key, size });
    this.unsettled.rewrite();
    return batches;
  }

  /** Keeps bytes from the moment that they are read. Each must later be appended to a batch, in the same order. */
  hold(bytes: Uint8Array, sender: IngestOptions): void {
    this.unsettled?.add(bytes, sender);
  }

  append(batch: Batch, bytes: Uint8Array): void {
    try {
      this.write(batch, bytes);
      this.unsettled?.settle(bytes.length, { key: batch.key, size: batch.size + bytes.length });
    } catch (error) {
      // They are counted as dropped.
      this.unsettled?.settle(bytes.length);
      this.unsettled?.rewrite();
      throw error;
    }
  }

  seal(batch: Batch): void {
    this.unsettled?.rewrite();
    appendFileSync(this.pathOf(batch), '', { flush: true });
  }

  /** One that someone has deleted is empty, and so does not hold up the rest. */
  read(batch: Batch): Uint8Array {
    return existsSync(this.pathOf(batch)) ? parse(readFileSync(this.pathOf(batch))).bytes : new Uint8Array();
  }

  remove(batch: Batch): void {
    rmSync(this.pathOf(batch), { force: true });
  }

  private write(batch: Batch, bytes: Uint8Array): void {
    const header = batch.size === 0 ? `${JSON.stringify(batch.sender)}\n` : '';
    appendFileSync(this.pathOf(batch), Buffer.concat([Buffer.from(header), bytes]), { mode: 0o600 });
  }

  private rescue(batches: readonly Batch[]): Batch[] {
    if (!existsSync(this.unsettledPath)) return [];
    const { header, bytes } = parse<UnsettledHeader>(readFileSync(this.unsettledPath));
    const rest = header?.after ? bytes.subarray(settledIn(batches, header.after)) : undefined;
    if (!header || !rest?.length) return [];
    // Before its format is known a stream has sent nothing, so the server need not wait for more of it.
    const sender = { ...header.sender, stream: header.sender.format === undefined ? undefined : header.sender.stream };
    const key = keyAfter([batches.at(-1)?.key ?? '', header.after.key].sort()[1]);
    const batch = { key, sender, size: 0, capturedAt: changedAt(this.unsettledPath) };
    try {
      this.write(batch, rest);
      this.seal(batch);
      return [{ ...batch, size: rest.length }];
    } catch {
      this.remove(batch);
      this.dropped += rest.length;
      return [];
    }
  }

  private pathOf({ key }: Batch): string {
    return join(this.folder, key + EXTENSION);
  }
}

/** A file whose header a power cut has damaged is sent whole, for the server to keep what it can. */
function parse<Header>(file: Buffer): { header?: Header; bytes: Uint8Array } {
  const start = file.indexOf(LF) + 1;
  try {
    return { header: { ...(JSON.parse(file.subarray(0, start).toString()) as Header) }, bytes: file.subarray(start) };
  } catch {
    return { bytes: file };
  }
}
