import { ByteCursor } from '../../model/bytes.js';
import type { Missing } from '../../model/variables.js';
import type { CrashMemory } from './crash-memory.js';

/** Where a value is. The optimiser may spread one over several places, or leave only a way to compute it. */
export type Place =
  /** `isNull`: a null pointer led here. Flash often begins at 0, but what lies there is not what the pointer meant. */
  | { kind: 'memory'; address: number; isConstant?: boolean; isNull?: boolean }
  | { kind: 'register'; register: number; bits: bigint | Missing; size: number }
  /** `size` is in bits; without it the number has as many as are wanted. `isTyped`: by the user. */
  | { kind: 'computed'; bits: bigint; size?: number; isTyped?: boolean }
  | { kind: 'missing'; why: Missing }
  /** A pointer that is gone, though what it pointed to is known. */
  | { kind: 'implicit-pointer'; target: () => Place; offset: number }
  | { kind: 'pieces'; pieces: Piece[] };

/** In bits. */
export interface Piece {
  place: Place;
  offset: number;
  size: number;
}

export const OPTIMIZED_OUT: Place = { kind: 'missing', why: 'optimized-out' };
export const NOT_CAPTURED: Place = { kind: 'missing', why: 'not-captured' };

/** The one place that holds all these bits, if there is one. */
export function narrow(whole: Piece): Piece {
  const { place, offset, size } = whole;
  if (place.kind !== 'pieces') return whole;
  let start = 0;
  for (const piece of place.pieces) {
    if (offset >= start && offset + size <= start + piece.size)
      return narrow({ place: piece.place, offset: piece.offset + offset - start, size });
    start += piece.size;
  }
  return whole;
}

/** The bits as a number without a sign. */
export function readBits(memory: CrashMemory, { place, offset, size }: Piece): bigint | Missing {
  if (!Number.isSafeInteger(offset) || offset < 0) return 'optimized-out';
  switch (place.kind) {
    case 'memory': {
      const length = Math.ceil(((offset % 8) + size) / 8);
      const bytes = memory.upTo(place.address + Math.floor(offset / 8), length, place.isConstant);
      if (bytes.length < length || place.isNull) return 'not-captured';
      return BigInt.asUintN(size, new ByteCursor(bytes).bigWord(length) >> BigInt(offset % 8));
    }
    case 'register':
    case 'computed':
      if (typeof place.bits === 'string') return place.bits;
      if (offset + size > (place.size ?? Number.POSITIVE_INFINITY)) return 'optimized-out';
      return BigInt.asUintN(size, place.bits >> BigInt(offset));
    case 'pieces':
      return readPieces(memory, place.pieces, offset, size);
    case 'missing':
      return place.why;
    default:
      return 'optimized-out';
  }
}

function readPieces(memory: CrashMemory, pieces: readonly Piece[], offset: number, size: number): bigint | Missing {
  let bits = 0n;
  let start = 0;
  for (const piece of pieces) {
    const from = Math.max(offset, start);
    const to = Math.min(offset + size, start + piece.size);
    if (to > from) {
      const part = readBits(memory, { place: piece.place, offset: piece.offset + from - start, size: to - from });
      if (typeof part === 'string') return part;
      bits |= part << BigInt(from - offset);
    }
    start += piece.size;
  }
  return start < offset + size ? 'optimized-out' : bits;
}
