import type { FieldRecord } from '../model/records.js';

import type { Chunk } from './sdk/chunk.js';

/** What a format makes of bytes. Chunks become records once their message is whole, which may take several streams. */
export type Decoded = FieldRecord | Chunk;

/** Turns a stream of bytes into records. The records do not depend on how the bytes are split between calls. */
export interface Decoder<Item = FieldRecord> {
  /** The name of the format, once that is known. */
  readonly format: string | undefined;
  push(bytes: Uint8Array): Item[];
  /** A live link has gone quiet: releases records that were waiting to see whether more belongs to them. */
  idle(): Item[];
  end(): Item[];
  /** How many of the latest bytes belong to unfinished records. What came before them decodes the same on its own. */
  readonly pendingBytes: number;
}

export interface Format {
  name: string;
  /**
   * Judges the first bytes of a stream; undefined asks for more. A format without it is used only when named.
   */
  detect?(head: Uint8Array): boolean | undefined;
  createDecoder(): Decoder<Decoded>;
}

/** For `detect`: whether the head begins with these bytes, or undefined while it is too short to say. */
export function beginsWith(head: Uint8Array, magic: readonly number[]): boolean | undefined {
  if (magic.some((byte, i) => i < head.length && head[i] !== byte)) return false;
  return head.length >= magic.length ? true : undefined;
}
