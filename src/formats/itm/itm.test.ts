import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, ofType } from '../../../test/support/properties.js';
import { ITM_SYNC, itmException, itmSample, itmText, itmTicks } from '../../../test/support/traces.js';
import { faultLines } from '../../../test/support/zephyr-text.js';
import { ChromeTraceWriter } from '../../analysis/trace/chrome-trace.js';
import { decode } from '../registry.js';

const EXCEPTIONS = Buffer.concat([
  ...[itmException(1, 15), itmTicks(1000), itmException(1, 16 + 260), itmTicks(500)],
  ...[itmException(2, 16 + 260), Buffer.of(0x30), itmException(3, 0), itmTicks(497)],
]);

describe('SWO output', () => {
  it('keeps the text of each stimulus port apart, whatever the size of its writes', () => {
    const bytes = Buffer.concat([itmText(0, 'W: lo'), itmText(2, 'other\n'), Buffer.from('\x03w V\n')]);
    expect(decode(bytes)).toEqual([
      { type: 'log', module: 'itm2', message: 'other' },
      { type: 'log', level: 'warning', message: 'low V' },
    ]);
  });

  it('has the crashes of the console on port 0', () => {
    expect(ofType(decode(itmText(0, `${faultLines().join('\r\n')}\r\n`)), 'crash')).toMatchObject([
      { thread: 'worker' },
    ]);
  });

  it('gives samples, and passes over packets that say nothing', () => {
    const bytes = Buffer.concat([ITM_SYNC, itmSample(0x1234), Buffer.of(0x15, 0, 0x94, 0x81, 0x01, 0x08, 0x70)]);
    expect(decode(bytes).map(({ name, fields }) => [name, fields])).toEqual([
      ['pc_sample', { pc: '0x00001234' }],
      ['pc_sample', {}],
      ['itm_overflow', {}],
    ]);
  });

  it('dates exceptions by the timestamp after them, and ends a handler whose exit was lost', () => {
    const writer = new ChromeTraceWriter('board');
    const json =
      writer.begin() +
      decode(EXCEPTIONS, { clockHz: 1e6 })
        .map((event) => writer.add(event))
        .join('') +
      writer.end();
    expect(JSON.parse(json).traceEvents.filter(({ ph }) => ph === 'X')).toMatchObject([
      { name: 'IRQ 260', ts: 1500, dur: 3 },
      { name: 'SysTick', ts: 1000, dur: 1000 },
    ]);
  });

  itSurvivesDamage(
    () => Buffer.concat([ITM_SYNC, itmText(0, 'I: one\ntwo\n'), EXCEPTIONS, itmSample(4)]),
    () => ({ format: 'itm' }),
  );
});
