import { appendFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { concatBytes } from '../model/bytes.js';
import type { Batch } from './batches.js';
import type { IngestOptions } from './server-client.js';

/** The end of what the batches held at some moment. */
export type Position = Pick<Batch, 'key' | 'size'>;

export interface UnsettledHeader {
  sender: IngestOptions;
  after: Position;
}

/**
 * A copy of the latest bytes from the board, which a kill would otherwise lose while the decoder waits to see what they are
 * part of. Its header says where in the batches it begins, so the bytes that have gone into one since are known.
 */
export class UnsettledFile {
  private parts: Uint8Array[] = [];
  private sender: IngestOptions = {};
  /** The sender in the file's header, as JSON, while the file can be added to. */
  private written?: string;

  constructor(
    private readonly path: string,
    private end: Position,
  ) {}

  add(bytes: Uint8Array, sender: IngestOptions): void {
    this.parts.push(bytes);
    this.sender = sender;
    if (this.written === JSON.stringify(sender)) this.attempt(() => appendFileSync(this.path, bytes));
    else this.rewrite();
  }

  /** The oldest bytes have gone into a batch, which now ends here. */
  settle(count: number, end = this.end): void {
    const rest = concatBytes(this.parts).subarray(count);
    this.parts = rest.length > 0 ? [rest] : [];
    this.end = end;
  }

  /** Leaves out what has settled. This must happen before the batch that has it can be deleted. */
  rewrite(): void {
    const { path, parts, sender, end: after } = this;
    this.written = undefined;
    this.attempt(() => {
      if (parts.length === 0) return rmSync(path, { force: true });
      const header: UnsettledHeader = { sender, after };
      writeFileSync(`${path}.new`, concatBytes([Buffer.from(`${JSON.stringify(header)}\n`), ...parts]), {
        mode: 0o600,
      });
      renameSync(`${path}.new`, path);
      this.written = JSON.stringify(sender);
    });
  }

  /** On a full disk the copy is done without. The batches report that, when the bytes come to them. */
  private attempt(write: () => void): void {
    try {
      write();
    } catch {
      this.written = undefined;
      try {
        rmSync(this.path, { force: true });
      } catch {
        // Nothing in the folder can be changed, so no batch is deleted either.
      }
    }
  }
}

/** How many of the file's bytes the batches have. */
export function settledIn(batches: readonly Batch[], after: Position): number {
  const gain = ({ key, size }: Batch): number => (key > after.key ? size : key === after.key ? size - after.size : 0);
  return batches.reduce((sum, batch) => sum + Math.max(0, gain(batch)), 0);
}
