import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { SourceLocation } from '../../../model/crash.js';
import { formatPlace } from '../../../model/wording/display.js';
import { jsonText, printable } from '../../terminal/printable.js';
import { Draft } from './draft.js';
import { jsonLayout, textLayout } from './layouts.js';

interface Answer {
  address: string;
  frames: SourceLocation[];
}

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('', '.', 'a/../b.c', './c', '\x1b[2J', '\x9b'));
const frame = fc.record(
  { function: text, file: text, line: fc.integer({ min: 1, max: 2 ** 33 }) },
  { requiredKeys: [] },
);
const answer = fc.record({ address: fc.constantFrom('0x0000059c', '0xffffffff80000000'), frames: fc.array(frame) });

function plainText({ address, frames }: Answer): string {
  const lines = frames.map((one) => printable([one.function ?? '??', formatPlace(one)].filter(Boolean).join(' at ')));
  return `${address} ${lines.join(`\n${' '.repeat(address.length)} inlined into `) || '??'}\n`;
}

function writtenBackwards(layoutOf: typeof textLayout, answers: Answer[]): string {
  const draft = new Draft();
  const layout = layoutOf(draft);
  const positions = answers.toReversed().map(({ address, frames }) => {
    const { position } = draft;
    layout(address, frames);
    draft.endParagraph();
    return position;
  });
  return Array.from(draft.read(Uint32Array.from(positions.reverse())), (chunk) => Buffer.from(chunk)).join('');
}

it.each([
  ['text', textLayout, plainText],
  ['JSON', jsonLayout, (one: Answer) => `${jsonText(one)}\n`],
])('spells any frames as %s, in the order asked for', (_, layout, expected) => {
  fc.assert(
    fc.property(fc.array(answer), (answers) => {
      expect(writtenBackwards(layout, answers)).toBe(answers.map(expected).join(''));
    }),
  );
});

it('keeps every byte of more names than two bytes can number, and of one longer than a chunk', () => {
  const names = [...Array.from({ length: 70_000 }, (_, i) => `f${i}`), 'é'.repeat(400_000)];
  const answers = names.map((name, i) => ({ address: '0x0', frames: [{ function: name, file: 'a.c', line: i + 1 }] }));
  expect(writtenBackwards(textLayout, answers) === answers.map(plainText).join('')).toBe(true);
});
