import { describe, expect, it } from 'vitest';
import { PRINTOUTS } from '../../../../test/support/cortex-m-reports.js';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { bytesOf, crashesOf, faultLines, recordsOf } from '../../../../test/support/zephyr-text.js';
import { fingerprintOf } from '../../../fleet/issues/fingerprint.js';
import { decodeRawCrash } from '../../registry.js';

describe('a printout of a Cortex-M', () => {
  it.each(PRINTOUTS)('is read: %s', (_, text, expected) => {
    const crashes = crashesOf(['pump started', ...text.split('\n')]);
    expect(crashes).toHaveLength(1);
    expect(crashes[0]).toMatchObject(expected);
    const { uptimeMs: _uptime, ...crash } = crashes[0];
    expect(decodeRawCrash(crash.capture.raw)).toEqual(crash);
  });

  it.each(PRINTOUTS)('is found again when it repeats: %s', (_, text, expected) => {
    expect(crashesOf(`${text}\n${text}`.split('\n'))).toMatchObject([expected, expected]);
  });

  it('leaves a report to the reader that knows its system', () => {
    expect(crashesOf(['HardFault demo', ...faultLines()])).toMatchObject([{ reasonCode: 30 }]);
  });

  it.each([
    'jumping to the application, pc=0x08004000 sp=0x20005000',
    'sample: pc = 0x08000400 lr = 0x08000501',
    'HardFault handler installed at 0x08000400',
    'last reset: hard fault, pc=0x08000400 lr=0x08000501',
    'No hard fault stored\nr0=00000000 r1=00000000 r2=00000000 lr=00000000 pc=00000000',
    '<inf> app: hard fault pc=0x08000400 lr=0x08000501',
    'target halted due to debug-request, current mode: Thread\nxPSR: 0x01000000 pc: 0x080001d0 msp: 0x20005000',
    'motor fault: overcurrent\nPC: 12 packets, LR: 3',
    'R0: 100 R1: 220 R2: 470 R3: 1000',
    'Firmware name: pump, hardware version: B, software version: 1.2\nready',
    '<err> app: Fatal error\n<err> app: Divide by zero\n<err> app: retrying',
  ])('is not seen in %j', (text) => {
    const records = recordsOf(text.replace('<err> app: Fatal', '[00:00:01.000,000] $&').split('\n'));
    expect(records.filter(({ type, crashPart }) => type === 'crash' || crashPart)).toEqual([]);
  });

  it("tells of the firmware that CmBacktrace's report names", () => {
    const [, text] = PRINTOUTS.find(([name]) => name.startsWith('CmBacktrace'));
    expect(ofType(recordsOf(text.split('\n')), 'device')).toMatchObject([
      { softwareType: 'pump', softwareVersion: '1.2' },
    ]);
  });

  it('groups reports without an address by their words', () => {
    const keyOf = (...lines: string[]) => fingerprintOf(crashesOf(lines)[0]).key;
    const panic = (message: string) => keyOf('*** PANIC ***', message);
    expect(panic('ep 81 was already available')).toBe(panic('ep 02 was already available'));
    expect(panic('Out of memory')).not.toBe(panic('Hard assert'));
    const check = (name: string) => keyOf(`(p) assertion failed at function:${name}, line number:3`);
    expect(check('rt_sem_take')).not.toBe(check('rt_free'));
  });

  itSurvivesDamage(() =>
    bytesOf(PRINTOUTS.filter(([name]) => /stack (?:that|before)/.test(name)).map(([, text]) => text)),
  );
});

it.each([
  ['<warning> ble_gatt: slow', { level: 'warning', module: 'ble_gatt' }],
  ['[00:01:02.003,500] <info> app: slow', { level: 'info', uptimeMs: 62003.5 }],
  ['APP:DEBUG:slow', { level: 'debug', module: 'APP' }],
  ['[    1.250000] [CPU0] [ 3] [  WARN] slow', { level: 'warning', uptimeMs: 1250 }],
  ['WARN  [commander] slow', { level: 'warning', module: 'commander' }],
  ['ERROR [PX4_MTD] slow', { level: 'error', module: 'PX4_MTD' }],
  ['[I/sal.skt] slow', { level: 'info', module: 'sal.skt' }],
  ['[4210] E/pump main: slow', { level: 'error', module: 'pump', thread: 'main' }],
  ['000120 [ts=937500us, mod=4 level=2] slow', { level: 'warning', module: '4', uptimeMs: 937.5 }],
  ['[1.500000][ nimble][CRI] slow', { level: 'critical', module: 'nimble', uptimeMs: 1500 }],
])('reads the level of %j', (line, expected) => {
  expect(recordsOf([line])).toMatchObject([{ ...expected, message: 'slow' }]);
});
