import type { Writable } from 'node:stream';

/** A two-way connection to a board's console. */
export interface Link {
  /** Ends when the board's side does; fails with a `link` error if that was not in order. */
  output: AsyncIterable<Uint8Array>;
  input: Writable;
  /** The far end takes whole lines and has no prompt, as Zephyr's MQTT shell. */
  isLineBased?: boolean;
  /** Whether the far end shows what is typed. Default: it does. */
  isEchoing?(): boolean;
  resize?(columns: number, rows: number): void;
  close(): void;
}

export interface LinkOptions {
  /** For a serial port. Default: 115200. */
  baud?: number;
  /** For `device:ID`. Default: http://127.0.0.1:4000. */
  server?: string;
  /** For `device:ID`: the admin token. */
  token?: string;
  /** For `device:ID`: ends the session of whoever has the shell open. */
  takeOver?: boolean;
}
