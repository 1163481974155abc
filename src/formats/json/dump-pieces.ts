import { concatBytes } from '../../model/bytes.js';
import type { FieldRecord } from '../../model/records.js';
import { MAX_COREDUMP_BYTES } from '../dumps/zephyr/coredump.js';
import { readBinaryCoredump } from '../dumps/zephyr/format.js';
import type { DumpPiece } from './dump-piece.js';

const MAX_OPEN_DUMPS = 64;

export function isWhole(pieces: readonly Pick<DumpPiece, 'ordinal' | 'isLast'>[]): boolean {
  const last = pieces.find((piece) => piece.isLast)?.ordinal;
  return last !== undefined && pieces.filter(({ ordinal }) => ordinal <= last).length === last + 1;
}

/** The records of a dump. Of one that is not whole, the pieces before the first gap still give what they can. */
export function readPieces(pieces: readonly DumpPiece[]): FieldRecord[] {
  const usable = pieces.toSorted((a, b) => a.ordinal - b.ordinal).filter(({ ordinal }, i) => ordinal === i);
  const size = (some: readonly DumpPiece[]): number => some.reduce((sum, { payload }) => sum + payload.length, 0);
  const buildId = pieces.find((piece) => piece.buildId)?.buildId;
  const bytes = concatBytes(usable.map(({ payload }) => payload)).subarray(0, MAX_COREDUMP_BYTES);
  const records = (usable.length > 0 ? readBinaryCoredump(bytes) : []).map((record) =>
    record.type === 'crash' && buildId ? { ...record, buildId } : record,
  );
  if (isWhole(pieces)) return records;
  return [
    ...records,
    {
      type: 'skipped',
      bytes: size(pieces) - size(usable),
      reason: `coredump ${pieces[0]?.dump} never got all its chunks`,
    },
  ];
}

/** Puts dumps together in memory. */
export class DumpAssembler {
  private readonly open = new Map<string, Map<number, DumpPiece>>();
  private readonly done = new Set<string>();

  add(sender: string | undefined, piece: DumpPiece): FieldRecord[] {
    const key = `${piece.dump}/${sender}`;
    if (this.done.has(key)) return [];
    const pieces = (this.open.get(key) ?? new Map<number, DumpPiece>()).set(piece.ordinal, piece);
    this.open.set(key, pieces);
    if (isWhole([...pieces.values()])) return this.close(key);
    return this.open.size > MAX_OPEN_DUMPS ? this.close(this.open.keys().next().value ?? key) : [];
  }

  end(): FieldRecord[] {
    return [...this.open.keys()].flatMap((key) => this.close(key));
  }

  private close(key: string): FieldRecord[] {
    const pieces = [...(this.open.get(key)?.values() ?? [])];
    this.open.delete(key);
    this.done.add(key);
    return readPieces(pieces);
  }
}
