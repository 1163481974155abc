import { describe, expect, it } from 'vitest';
import { BACKTRACE, CORRUPT_HEAP, taskWatchdog } from '../../../../test/support/esp-consoles.js';
import { consoleOf } from '../../../../test/support/esp-dumps.js';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { decode } from '../../../index.js';

const xtensa = (cause: number) => [
  'PC      : 0x40081000  PS      : 0x00060034  A0      : 0x800d2005  A1      : 0x3ffb2550  ',
  `A14     : 0x00000000  A15     : 0x00000000  SAR     : 0x00000011  EXCCAUSE: 0x0000000${cause}  `,
];
const riscv = (cause: string) => [
  'MEPC    : 0x42000010  RA      : 0x42000020  SP      : 0x3fc90000  GP      : 0x3fc80000  ',
  `MSTATUS : 0x00001881  MTVEC   : 0x40380001  MCAUSE  : ${cause}  MTVAL   : 0x00000008  `,
];
const starved = (detail: string, thread: string) => ({
  reason: `Watchdog timeout: ${detail} (Task watchdog got triggered)`,
  thread,
});

const CASES: [string, string[], object][] = [
  ['a brownout', ['E BOD: Brownout detector was triggered'], { cause: 'brownout', reason: 'Brownout' }],
  [
    'a corrupt heap, rather than the assert that found it',
    CORRUPT_HEAP,
    { cause: 'heap-corruption', faultAddress: '0x3ffb8a10', frames: [{}, {}] },
  ],
  [
    'a corrupt heap in 3.3',
    [
      'CORRUPT HEAP: multi_heap.c:432 detected at 0x3ffc1000',
      'abort() was called at PC 0x40090000 on core 1',
      BACKTRACE,
    ],
    { cause: 'heap-corruption', faultAddress: '0x3ffc1000' },
  ],
  [
    'a task that waits too long',
    taskWatchdog(['mqtt loop (CPU 0/1)'], ['IDLE0', 'IDLE1']),
    starved('mqtt loop starved', 'mqtt loop'),
  ],
  [
    'a task that never yields',
    taskWatchdog(['IDLE1 (CPU 1)'], ['wifi', 'poller']),
    starved('IDLE1 starved while poller ran', 'poller'),
  ],
  [
    'a task that starves another and the idle task',
    taskWatchdog(['modem (CPU 0)', 'IDLE0 (CPU 0)'], ['poller', 'IDLE1']),
    starved('modem, IDLE0 starved while poller ran', 'poller'),
  ],
  [
    'a task that forgets the watchdog',
    taskWatchdog(['loopTask (CPU 1)'], ['IDLE0', 'loopTask']),
    starved('loopTask ran without feeding it', 'loopTask'),
  ],
  ['a pseudo-cause without its heading', xtensa(7), { cause: 'cache-error' }],
  [
    'a code that may be either',
    xtensa(6),
    { cause: 'cpu-exception', reason: expect.stringContaining('Interrupt wdt') },
  ],
  [
    'a code that EPC4 settles',
    [...xtensa(6), 'Core 1 was running in ISR context:', 'EPC1    : 0x400d0000  EPC4    : 0x40081000'],
    { cause: 'watchdog', inInterrupt: true },
  ],
  ['a pseudo-cause on RISC-V', riscv('0x00000018'), { cause: 'watchdog' }],
  ['a cause beside the bits of a CLIC', riscv('0x38000005'), { cause: 'load-fault', faultAddress: '0x00000008' }],
  [
    'a refusal of the memory protection',
    [
      "Guru Meditation Error: Core  0 panic'ed (Memory protection fault). ",
      '  faulting address: 0x40380100',
      ...riscv('0x0000001a'),
    ],
    { cause: 'memory-access', faultAddress: '0x40380100' },
  ],
  [
    "FreeRTOS's assert in 4.0",
    [
      '/idf/freertos/queue.c:1442 (xQueueGenericReceive)- assert failed!',
      'abort() was called at PC 0x40088000 on core 1',
    ],
    { cause: 'assert', assertion: { file: '/idf/freertos/queue.c', line: 1442 } },
  ],
  [
    'an assert in a C++ method',
    ['assert failed: void Tank::fill(int, bool) tank.cpp:9 (level > 0)', BACKTRACE],
    { assertion: { file: 'tank.cpp', line: 9, expression: 'level > 0' } },
  ],
];

describe('the cause of an ESP-IDF panic', () => {
  it.each(CASES)('is found for %s', (_, lines, expected) => {
    expect(ofType(decode(consoleOf(lines)), 'crash')).toMatchObject([expected]);
  });

  itSurvivesDamage(() => consoleOf(CASES.flatMap(([, lines]) => lines)));
});
