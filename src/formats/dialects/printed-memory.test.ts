import { expect, it } from 'vitest';
import { recordsOf } from '../../../test/support/zephyr-text.js';

it.each([
  [
    "a Cortex-M's handler",
    ['HardFault', 'R0 = 00000001', 'LR = 08000275', 'PC = 080004e0', 'xPSR = 01000000', 'CFSR = 02000000'],
    ['2000fe80: 746e7568', '2000fe84: 00327265'],
  ],
  [
    'ESP-IDF',
    [
      "Guru Meditation Error: Core  0 panic'ed (Load access fault). Exception was unhandled.",
      'MEPC    : 0x42000010  RA      : 0x42000020  SP      : 0x3fc90000  GP      : 0x3fc80000',
      'Stack memory:',
    ],
    [`3fc90000:${' 0x746e7568'.repeat(8)}`],
  ],
])('the stack that %s prints is a dump, which viewers do not get, and its registers are not', (_, report, rows) => {
  const hidden = recordsOf([...report, ...rows]).filter(({ crashPart }) => crashPart === 'dump');
  expect(hidden.map(({ message }) => message)).toEqual(rows);
});
