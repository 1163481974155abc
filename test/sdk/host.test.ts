import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';
import { buildOnHost } from '../support/sdk.js';

const numbered = (from, to) => Array.from({ length: to - from }, (_, i) => `line ${String(from + i).padStart(3, '0')}`);

describeWith(['gcc'], 'the C SDK on the host, under ASan and UBSan', () => {
  const program = join(scratchFolder(), 'units');
  let runTest: ReturnType<typeof buildOnHost>;
  beforeAll(() => {
    runTest = buildOnHost(program, ['-std=c99', '-pedantic', 'test/sdk/host/units.c']);
  });
  const sent = (test, ...types) =>
    decode(runTest(test)).filter(({ type }) => type === 'skipped' || types.includes(type));
  const lines = (test) => sent(test, 'log').map((record) => record.dropped ?? record.message);

  it('writes the test vectors', () => {
    const chunks = [
      ...runTest('vectors')
        .toString()
        .matchAll(/#FT:(.*)#/g),
    ].map(([, digits]) => Buffer.from(digits, 'base64').toString('hex'));
    expect(chunks).toEqual(
      JSON.parse(readFileSync('test/sdk/vectors.json', 'utf8')).flatMap((vector) => vector.chunks),
    );
  });

  it.each(['the_reference_example_is_small', 'long_text_is_cut'])('%s', (test) => {
    expect(() => runTest(test)).not.toThrow();
  });

  it('overwrites the oldest lines and says how many', () => {
    expect(lines('ring_overwrites_the_oldest')).toEqual([83, ...numbered(83, 100)]);
  });

  it('filters by level, and prints lines that the ELF file expands', () => {
    const symbols = loadSymbols(readFileSync(program));
    expect(sent('level_filters', 'log').map(symbols.expand)).toMatchObject([
      { level: 'debug', message: 'shown' },
      { level: 'fatal', message: 'shown' },
    ]);
  });

  it('keeps frozen lines through a flood, and accounts for every line', () => {
    expect(lines('frozen_lines_survive_a_flood')).toEqual([...numbered(0, 10), 18, ...numbered(10, 22)]);
  });

  it('tallies each interval, and leaves out what was not set', () => {
    const [print, ...metrics] = sent('heartbeats_tally_each_interval', 'metric', 'log');
    expect(print.message).toContain('radio = 3599999 ms');
    expect(metrics.map(({ uptimeMs, name, value }) => [uptimeMs, name, value])).toEqual([
      [3_600_000, 'radio', 3_600_000],
      [3_600_000, 'latency', undefined],
      [3_600_000, 'model', 'B7'],
      [3_600_000, 'ratio', 21.3],
      [3_600_000, 'level', '-9223372036854775808'],
      [3_600_000, 'packets', 3],
      [3_601_000, 'radio', 700],
      [3_601_000, 'packets', 0],
    ]);
  });

  it('keeps time past 49 days', () => {
    expect(sent('uptime_passes_32_bits', 'log', 'metric')).toMatchObject([
      { uptimeMs: 0xfffffff0 },
      { uptimeMs: 2 ** 32 + 16, value: 32 },
    ]);
  });

  it('shows dropped events as a gap, and carries the metrics over', () => {
    const records = sent('a_full_event_buffer_leaves_a_gap', 'crash', 'metric');
    const traces = records.filter(({ type }) => type === 'crash').length;
    expect(records.slice(traces)).toMatchObject([
      { reason: expect.stringContaining(`gap of ${21 - traces} `) },
      { value: 7 },
    ]);
  });

  it('goes on after failed sends, with chunks of other sizes', () => {
    const [reboot, trace] = sent('a_failed_send_keeps_the_data', 'reboot', 'crash');
    expect(reboot).toMatchObject({ reason: 'PowerOnReset', bootCount: 1 });
    expect(loadSymbols(readFileSync(program)).analyze(trace)).toMatchObject({
      event: { name: 'retry', message: 'try 3' },
      frames: [{ function: 'a_failed_send_keeps_the_data' }, { function: 'main' }],
    });
  });

  it('sends from the backing what it moved there, even a message that was under way', () => {
    const records = sent('events_move_to_the_backing', 'reboot', 'log', 'crash');
    expect(records.map((record) => record.message ?? record.reason)).toEqual([
      'PowerOnReset',
      ...numbered(0, 3),
      'Trace event: stays_in_ram',
    ]);
  });

  it('keeps the first crash with its lines, and only memory that is declared and fits', () => {
    const records = sent('a_crash_is_kept_until_it_is_sent', 'log', 'crash');
    expect(records.map((record) => record.message ?? record.reason)).toEqual([
      ...numbered(0, 5),
      'Usage fault: division by zero',
    ]);
    const [stack, clipped, last, ...others] = records.at(-1).coredump.regions;
    expect([stack, clipped, others]).toEqual([
      { address: '0x20000040', size: 48 },
      { address: '0x200003f0', size: 16 },
      [],
    ]);
    expect(last.size).toBeLessThan(1024);
  });

  it('drops a corrupt crash, and prefers a recorded reboot reason once', () => {
    expect(
      decode(runTest('a_corrupt_crash_is_not_sent')).filter(({ type }) => type === 'crash' || type === 'reboot'),
    ).toMatchObject([
      { reason: 'PowerOnReset' },
      { reason: 'FirmwareUpdate', extra: 42 },
      { reason: 'PinReset', extra: 0, bootCount: 3 },
    ]);
  });
});
