import { expect, it } from 'vitest';
import { dumpLines, faultLines, recordsOf } from '../../../test/support/zephyr-text.js';

const noticesOf = (lines) => recordsOf(lines).flatMap((record) => record.notice ?? []);
const rows = (count) => Array.from({ length: count }, (_, i) => Buffer.alloc(48, `row ${i}`).toString('base64'));

it.each([
  ['crash', ['Unexpected trap on hart one', 'restarting']],
  ['crash', ['the task crashed, call stack:', ' at 9d001234', ' at 9d00abcd', ' at 9d0000f0']],
  ['crash', ['D0=0000ffff D1=00000001 D2=00000002', 'D3=00000003 D4=00000004 D5=00000005']],
  ['dump', ['--- minidump follows ---', ...rows(4)]],
  ['dump', rows(20)],
])('says that there is a %s in %j, and keeps its lines', (notice, lines) => {
  expect(recordsOf(lines)).toMatchObject([
    ...lines.map((message) => ({ message })),
    { type: 'skipped', bytes: 0, notice },
  ]);
});

it.each([
  [['reset cause: HardFault', 'watchdog started', 'using default settings', 'buffer at 0x20001000']],
  [['Previous fault: type=1 PC=0x08001234 LR=0x08001001 CFSR=0x00008200']],
  [['-----BEGIN CERTIFICATE-----', ...rows(20), '-----END CERTIFICATE-----']],
  [[...faultLines(), ...dumpLines(), 'Fatal error handler: waiting for the watchdog']],
])('says nothing of %j', (lines) => {
  expect(noticesOf(lines)).toEqual([]);
});
