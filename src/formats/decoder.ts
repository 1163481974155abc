import type { FieldRecord } from '../model/records.js';

/** Turns a stream of bytes into records. The records do not depend on how the bytes are split between calls. */
export interface Decoder {
  push(bytes: Uint8Array): FieldRecord[];
  /** A live link has gone quiet: releases records that were waiting to see whether more belongs to them. */
  idle(): FieldRecord[];
  end(): FieldRecord[];
  /** How many of the latest bytes belong to unfinished records. What came before them decodes the same on its own. */
  readonly pendingBytes: number;
}

export interface Format {
  name: string;
  /**
   * Judges the first bytes of a stream; undefined asks for more. A format without it is used only when named.
   */
  detect?(head: Uint8Array): boolean | undefined;
  createDecoder(): Decoder;
}

/** For `detect`: whether the head begins with these bytes, or undefined while it is too short to say. */
export function beginsWith(head: Uint8Array, magic: readonly number[]): boolean | undefined {
  if (magic.some((byte, i) => i < head.length && head[i] !== byte)) return false;
  return head.length >= magic.length ? true : undefined;
}
