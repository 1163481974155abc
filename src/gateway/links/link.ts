import type { Writable } from 'node:stream';

/** A two-way connection to a board's console. */
export interface Link {
  /** Ends when the board's side does; fails with a `link` error if that was not in order. */
  output: AsyncIterable<Uint8Array>;
  input: Writable;
  close(): void;
}
