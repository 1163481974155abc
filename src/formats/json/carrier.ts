import type { Carrier, Part } from '../carry/carrier.js';
import type { DumpPiece } from './dump-piece.js';
import { isWhole, readPieces } from './dump-pieces.js';

const KIND = 'dump';

function pieceOf({ name, start, isLast, bytes, note }: Part): DumpPiece {
  return { type: 'piece', dump: String(name), ordinal: start, isLast, payload: bytes, buildId: note };
}

export const dumpCarrier: Carrier<DumpPiece> = {
  kind: KIND,
  joining: {
    wholes: 'coredumps',
    maxUnfinished: 16,
    hasUniqueNames: true,
    partOf: ({ dump, ordinal, isLast, payload, buildId }) => ({
      kind: KIND,
      name: dump,
      start: ordinal,
      size: 1,
      isLast,
      bytes: payload,
      note: buildId,
    }),
    join(parts) {
      const pieces = parts.map(pieceOf);
      return isWhole(pieces) ? readPieces(pieces) : undefined;
    },
    giveUp: (parts) => readPieces(parts.map(pieceOf)),
  },
};
