import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LineSplitter, MAX_LINE_BYTES } from './lines.js';
import { readPlainLines } from './plain-lines.js';
import { toScreenLine } from './screen-line.js';
import { ScreenReader } from './screen-reader.js';

const ENDINGS = ['\n', '\r\n', '\r', '\r\r\n'];
const TEXT = [
  'a',
  'some words',
  ' ',
  '   ',
  '\t',
  '<inf> ',
  '[00:00:01.000,000] ',
  '[12:00:01] ',
  '00> ',
  '[',
  '<',
  '^',
];
const COLOURS = ['\x1b[0m', '\x1b[m', '\x1b[00m', '\x1b[1;31m'];
const ERASURES = ['\x1b[8D\x1b[J', '\x1b[D\x1b[K', '\x1b[;3D\x1b[J', '\x1b[2;5D\x1b[J'];
const OTHER_CONTROLS = ['\x1b[2D', '\x1b[J', '\x1b[C', '\x1b[', '\x1b', '\b', '\0', '\x7f', '\u009b'];
const SPELLED = ['[0m', '[1;33m', '^[[m', '<ESC>', '<0x1b>[m', '<CR>', '<LF>', '<NUL>', '<\\r>', '^M', '␛'];
const NOT_ASCII = ['°', '\u00a0', '\ufeff'];

const part = fc.oneof(
  { arbitrary: fc.constantFrom(...ENDINGS), weight: 3 },
  { arbitrary: fc.constantFrom(...TEXT, ...COLOURS, ...ERASURES), weight: 10 },
  { arbitrary: fc.constantFrom(...OTHER_CONTROLS, ...SPELLED, ...NOT_ASCII), weight: 1 },
);

function expectSameAsLineByLine(text: string, pieceSize: number) {
  const bytes = Buffer.from(text);
  const [expected, actual] = [[], []];
  const splitter = new LineSplitter((line) => expected.push(toScreenLine(line)));
  const reader = new ScreenReader((line) => actual.push(line));
  for (let at = 0; at < bytes.length; at += pieceSize) {
    for (const each of [splitter, reader]) each.push(bytes.subarray(at, at + pieceSize));
    expect([actual.length, reader.pendingBytes]).toEqual([expected.length, splitter.pendingBytes]);
  }
  for (const each of [splitter, reader]) each.flush();
  expect(actual).toEqual(expected);
}

it('reads runs of lines as it would read each on its own, however the input is cut', () => {
  const text = fc.array(part, { maxLength: 200, size: 'max' }).map((parts) => parts.join(''));
  fc.assert(fc.property(text, fc.integer({ min: 1, max: 400 }), expectSameAsLineByLine), { numRuns: 400 });
});

it.each(ENDINGS)('loses nothing where a run ends within %j', (ending) => {
  for (let shift = 0; shift < 12; shift++)
    expectSameAsLineByLine(`\n${'x'.repeat(shift)}${`a line${ending}`.repeat(1500)}`, 1e6);
});

it('cuts a line that is too long, also among plain ones', () => {
  expectSameAsLineByLine(`a\nb\n${'x'.repeat(2 * MAX_LINE_BYTES + 5)}\nc\nd\n`, 1e6);
});

it("takes the short way through colours and a shell's prompt, and stops at what it does not know", () => {
  const plain = '\x1b[1;32muart:~$ \x1b[m\x1b[8D\x1b[J[00:00:00.670,000] \x1b[0m<inf> app: up\x1b[0m\r\n';
  expect(readPlainLines(Buffer.from(`${plain}21 °C\r\n`), 5)).toMatchObject({
    byteLength: plain.length,
    lines: [{ text: '[00:00:00.670,000] <inf> app: up', colour: 'reset', offset: 5 }],
  });
});
