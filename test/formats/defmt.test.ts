import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { buildDefmtElf, rzcobs } from '../support/defmt.js';
import { describeWith } from '../support/describe-with.js';
import * as ferrite from '../support/ferrite.js';
import { useFleet } from '../support/fleet.js';
import { itSurvivesDamage, messagesOf } from '../support/properties.js';
import { scratchFolder } from '../support/scratch.js';

const VALUES = [
  ['timestamp', '{=u32:us}'],
  ['prim', '{=u8}'],
  ['derived', 'Idle|Filling({=u16:?}, {=?:?})'],
  ['str', 'interned'],
  ['write', '<{=i8}>'],
];
/** A format, its arguments in hex, and the text. */
const LINES = [
  [
    '{=u8} {=u16:#06x} {=i32:05} {=i8:X} {=u64:b}',
    '07' + 'ab00' + 'feffffff' + 'ff' + '0500000000000000',
    '7 0x00ab -0002 FF 101',
  ],
  [
    '{=f32} {=f32} {=f64} {=bool} {=char}',
    'cdcc6c40' + 'f9021550' + '0000000000000080' + '01' + '03260000',
    '3.7 10000000000.0 -0.0 true ☃',
  ],
  ['{=str} {=str:?} {=istr} {{x}}', '02000000c3a9' + '02000000220a' + '0400', 'é "\\"\\n" interned {x}'],
  [
    '{=[u8]} {=[u8;3]:a} {=[?]:x}',
    '020000000110' + '6100ff' + '020000000200' + '0a0b',
    '[1, 16] b"a\\x00\\xff" [a, b]',
  ],
  ['{0=8..12} {0=12..20:#b} {1=u8} {1=u8:x}', 'a50f' + '1f', '5 0b11111010 31 1f'],
  ['{} {:x}', '030000' + '030001' + '1000' + '0200ff', 'Idle Filling(10, 255)'],
  ['{=__internal_FormatSequence} {=__internal_Display}', '0500ff' + '050002' + '0000' + '6f6bff', '<-1><2> ok'],
  ['{=u32:tms} {=u32:iso8601s}', 'e2e03b05' + 'c0ee7d69', '1:00:23:30.274 2026-01-31T12:00:00Z'],
  ['{=str}', `96000000${'61'.repeat(150)}`, 'a'.repeat(150)],
];
const FRAMES = LINES.map(([, args], i) =>
  Buffer.concat([Buffer.of(VALUES.length + 1 + i, 0), Buffer.from(`e2040000${args}`, 'hex')]),
);
const STREAMS = { raw: Buffer.concat(FRAMES), rzcobs: Buffer.concat([Buffer.of(0), ...FRAMES.map(rzcobs)]) };
const TEXTS = LINES.map(([, , text]) => text);
const root = scratchFolder();

describeWith(['clang', 'lld'], 'defmt', () => {
  const elves = {};
  const optionsFor = (encoding) => ({ strings: loadSymbols(elves[encoding]).strings });
  beforeAll(() => {
    const entries = [...VALUES, ...LINES.map(([format]) => ['warn', format])];
    for (const encoding of Object.keys(STREAMS))
      elves[encoding] = buildDefmtElf(join(root, encoding), encoding, entries);
  });

  describe.each(Object.keys(STREAMS))('%s', (encoding) => {
    it('is detected, and gives each line its text, level and time', () => {
      const lines = TEXTS.map((message) => ({
        type: 'log',
        level: 'warning',
        module: 'tank',
        message,
        uptimeMs: 1.25,
      }));
      expect(decode(STREAMS[encoding], optionsFor(encoding))).toEqual(lines);
    });

    it('leaves a console a console', () => {
      expect(decode(Buffer.from('I: text\n'), optionsFor(encoding))).toEqual([
        { type: 'log', level: 'info', message: 'text' },
      ]);
    });

    itSurvivesDamage(
      () => STREAMS[encoding],
      () => ({ ...optionsFor(encoding), format: 'defmt' }),
    );
  });

  it('in rzCOBS loses only the frame that is damaged', () => {
    expect(messagesOf(decode(STREAMS.rzcobs.subarray(4), optionsFor('rzcobs')))).toEqual(TEXTS.slice(1));
  });

  describe('on a server', () => {
    const context = useFleet();
    const stored = async () =>
      (await context.fleet.records.logs({}, { limit: 50 })).items
        .map(({ level, message }) => `${level} ${message}`)
        .reverse();
    const upload = () => context.fleet.symbols.upload(elves.raw, { softwareVersion: '1.0.0' });

    it.each(['before', 'after'])("gives ferrite's trace frames their text when the ELF file comes %s", async (when) => {
      const ring = FRAMES.slice(0, 2).map((frame) =>
        Buffer.concat([Buffer.of(5, 0, 0, 0, 0, frame.length), frame, Buffer.of(0xff)]),
      );
      if (when === 'before') await upload();
      await context.fleet.ingest.submit({
        bytes: ferrite.session([ferrite.info('a'), ferrite.trace(0, Buffer.concat(ring))]),
      });
      if (when === 'after') await upload();
      expect(await stored()).toEqual(TEXTS.slice(0, 2).map((text) => `warning ${text}`));
    });

    it('is detected by the ELF file of its version', async () => {
      await upload();
      await context.fleet.ingest.submit({ bytes: STREAMS.raw, device: 'a', softwareVersion: '1.0.0' });
      expect(await stored()).toEqual(TEXTS.map((text) => `warning ${text}`));
    });
  });
});
