import { concatBytes } from '../../model/bytes.js';
import { encodeUtf8 } from '../utf8.js';

/** The part of CBOR that the protocol uses. The libraries for all of it need a TextEncoder. */
export type CborValue = number | string | null | Uint8Array | readonly CborValue[] | Map<number, CborValue>;

const Major = { unsigned: 0, negative: 1, bytes: 2, text: 3, array: 4, map: 5 } as const;
const NULL = 0xf6;
const FLOAT64 = 0xfb;

export function encodeCbor(value: CborValue): Uint8Array {
  if (value === null) return Uint8Array.of(NULL);
  if (typeof value === 'string') return withLength(Major.text, encodeUtf8(value));
  if (value instanceof Uint8Array) return withLength(Major.bytes, value);
  if (value instanceof Map) return concatBytes([head(Major.map, value.size), ...[...value].flat().map(encodeCbor)]);
  if (typeof value !== 'number') return concatBytes([head(Major.array, value.length), ...value.map(encodeCbor)]);
  if (Number.isSafeInteger(value)) return value < 0 ? head(Major.negative, -1 - value) : head(Major.unsigned, value);
  const bytes = new Uint8Array(9).fill(FLOAT64);
  new DataView(bytes.buffer).setFloat64(1, value);
  return bytes;
}

function withLength(major: number, bytes: Uint8Array): Uint8Array {
  return concatBytes([head(major, bytes.length), bytes]);
}

function head(major: number, argument: number): Uint8Array {
  if (argument < 24) return Uint8Array.of((major << 5) | argument);
  const width = [0, 1, 2].find((each) => argument < 256 ** (2 ** each)) ?? 3;
  const digits = Array.from({ length: 2 ** width }, (_, i) => Math.floor(argument / 256 ** i) % 256);
  return Uint8Array.of((major << 5) | (24 + width), ...digits.reverse());
}
