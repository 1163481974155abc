import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { decodeInPieces } from './pieces.js';

/** The sample with some bytes changed, removed or added. */
export function damaged(sample: Uint8Array) {
  const edit = fc.tuple(fc.nat(sample.length), fc.nat(3), fc.array(fc.nat(255), { maxLength: 4 }));
  return fc.array(edit, { maxLength: 6 }).map((edits) => {
    const bytes = [...sample];
    for (const [at, removed, added] of edits) bytes.splice(at, removed, ...added);
    return Uint8Array.from(bytes);
  });
}

/** What every decoder owes its caller. */
export function itSurvivesDamage(sample: () => Uint8Array, options = () => ({})) {
  it('gives the same records however damaged input is split, and never throws', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 5 });
    fc.assert(
      fc.property(fc.oneof(damaged(sample()), fc.uint8Array({ maxLength: 300 })), sizes, (bytes, pieces) => {
        expect(decodeInPieces(bytes, pieces, options())).toEqual(decode(bytes, options()));
      }),
      { numRuns: 60 },
    );
  });
}

export const ofType = (records, type: string) => records.filter((record) => record.type === type);
export const messagesOf = (records) => ofType(records, 'log').map(({ message }) => message);
