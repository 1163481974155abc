import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { logJson } from './log-json.js';
import { jsonText } from './printable.js';

const text = fc.oneof(fc.string(), fc.string({ unit: 'binary-ascii' }), fc.constantFrom('\u009b', '21 °C', '\ud800'));
const fields = fc.record(
  {
    level: fc.constantFrom(undefined, ...LOG_LEVELS),
    module: fc.option(text, { nil: undefined }),
    message: text,
    uptimeMs: fc.option(fc.double(), { nil: undefined }),
    uptimeAssumed: fc.boolean(),
    thread: text,
    labels: fc.dictionary(text, text),
  },
  { requiredKeys: ['message'] },
);

it('writes a log record as JSON.stringify does, in whatever order its fields are', () => {
  const entries = fields.chain((given) => {
    const all = Object.entries(given);
    return fc.shuffledSubarray(all, { minLength: all.length });
  });
  fc.assert(
    fc.property(entries, fc.nat(2), (given, typeAt) => {
      const record = Object.fromEntries(given.toSpliced(typeAt, 0, ['type', 'log']));
      expect(logJson(record)).toBe(jsonText(record));
    }),
    { numRuns: 1000 },
  );
});
