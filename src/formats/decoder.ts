import type { InternedStrings } from '../model/compact-log.js';
import type { FieldRecord, Labels } from '../model/records.js';
import type { FerriteChunk } from './ferrite/chunk.js';
import type { DumpPiece } from './json/dump-piece.js';
import type { Chunk } from './sdk/chunk.js';

/** The items after it are another device's. Without an id they are again those of whoever sent the stream. */
export interface SenderChange {
  type: 'sender';
  id?: string;
}

/** What a format makes of bytes. Chunks and pieces become records only together with others, perhaps of other streams. */
export type Decoded = FieldRecord | Chunk | FerriteChunk | DumpPiece | SenderChange;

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

export interface DecoderOptions {
  /** One of `FORMAT_NAMES`. Default: detected from the first bytes. */
  format?: string;
  /** The build's `log_dictionary.json`, for Zephyr's dictionary logs. */
  dictionary?: Uint8Array;
  /** The TSDL file that describes a CTF trace. */
  metadata?: Uint8Array;
  /** The ELF file's `Symbols.strings`, for defmt. */
  strings?: InternedStrings;
  /** The AES-128 key of ferrite's encrypted chunks, as 32 hex digits. */
  key?: string;
  /** The rate of timestamps whose unit the stream does not give: ITM's, and those of dictionary logs. */
  clockHz?: number;
  /** The address of a RAM image's first byte. Default: worked out from the image. */
  baseAddress?: number;
  /** The encoding of text, by a name that `TextDecoder` has, such as `gbk`. Default: detected. */
  encoding?: string;
}

/**
 * What the decoders of a stream have learnt, as plain JSON, each under a key of its own. A server hands it to the decoder
 * that resumes the stream, which is then given the pending bytes again.
 */
export type StreamMemory = Record<string, unknown>;

/** The count of a clock that a stream gives only in part. */
export interface StreamClock {
  ticks: number;
}

export function clockIn(memory: StreamMemory = {}): StreamClock {
  memory.clock ??= { ticks: 0 };
  return memory.clock as StreamClock;
}

export interface FormatOptions extends DecoderOptions {
  memory?: StreamMemory;
  /** From the connection's session metadata. */
  labels?: Labels;
}

/** A file from the firmware's build without which a format cannot even be cut into records. */
export type BuildFile = 'dictionary' | 'metadata' | 'strings';

export interface Format {
  name: string;
  needs?: BuildFile;
  /** A record that is cut means nothing until the rest comes, so a pause in the stream does not end it. */
  isContinuous?: boolean;
  /**
   * Judges the first bytes of a stream; undefined asks for more, and is a no if there are none. A format without it is
   * used only when named.
   */
  detect?(head: Uint8Array, options: DecoderOptions, isAll: boolean): boolean | undefined;
  createDecoder(options: FormatOptions): Decoder<Decoded>;
}

/** For `detect`: whether the head begins with these bytes, or undefined while it is too short to say. */
export function beginsWith(head: Uint8Array, magic: ArrayLike<number>): boolean | undefined {
  if (head.subarray(0, magic.length).some((byte, i) => magic[i] !== byte)) return false;
  return head.length >= magic.length ? true : undefined;
}

/** For `detect`: the verdict on a fixed number of first bytes, so that it cannot depend on how they came. */
export function judgeFirst(
  length: number,
  judge: (head: Uint8Array, options: DecoderOptions) => boolean,
): NonNullable<Format['detect']> {
  return (head, options, isAll) =>
    head.length < length && !isAll ? undefined : judge(head.subarray(0, length), options);
}
