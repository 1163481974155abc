import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, ofType } from '../../../test/support/properties.js';
import { bytesOf, crashesOf, logLine, recordsOf } from '../../../test/support/zephyr-text.js';
import { decodeRawCrash } from '../registry.js';

const XTENSA_REGISTERS = [
  'Core  1 register dump:',
  'PC      : 0x400d1003  PS      : 0x00060130  A0      : 0x800d2005  A1      : 0x3ffb0000  ',
  'A14     : 0x00000000  A15     : 0x00000000  SAR     : 0x00000004  EXCCAUSE: 0x0000001d  ',
  'EXCVADDR: 0x00000024  LBEG    : 0x00000000  LEND    : 0x00000000  LCOUNT  : 0x00000000  ',
];
const BACKTRACE = 'Backtrace: 0x400d1000:0x3ffb00000x400d2002:0x3ffb0020 0x400d3002:0x3ffb0040';
const TRACE = ['0x400d1000', '0x400d2002', '0x400d3002'].map((address) => ({ address, trust: 'printed' }));
const ESP_END = ['ELF file SHA256: 0123456789abcdef', 'Rebooting...'];
const RIOT_TABLE = [
  '\tpid | name  | state    Q | pri',
  '\t  1 | idle  | pending  Q |  15',
  '\t  2 | radio | running  Q |   7',
  '*** halted.',
];

const REPORTS: [string, string[], object][] = [
  [
    'an ESP-IDF exception that begins in the middle of a line',
    [
      "sending..Guru Meditation Error: Core  1 panic'ed (StoreProhibited). Exception was unhandled.",
      ...XTENSA_REGISTERS,
      '0x400d1003: poke at main.c:3',
      BACKTRACE,
      ...ESP_END,
    ],
    {
      arch: 'xtensa',
      reason: 'Store access fault: write to 0x00000024 (StoreProhibited)',
      frames: TRACE,
      buildId: '0123456789abcdef',
    },
  ],
  [
    'an ESP-IDF panic that never ends',
    [
      "Guru Meditation Error: Core  1 panic'ed (StoreProhibited). Exception was unhandled.",
      ...XTENSA_REGISTERS.slice(0, 2),
    ],
    { cause: 'store-fault', frames: [{ address: '0x400d1003' }, { address: '0x400d2002', trust: 'lr' }] },
  ],
  [
    'an interrupt watchdog that dumps both cores',
    [
      "Guru Meditation Error: Core  1 panic'ed (Interrupt wdt timeout on CPU1). ",
      ...XTENSA_REGISTERS,
      BACKTRACE,
      'Core  0 register dump:',
      'PC      : 0x40001111  PS      : 0x00060130',
      'Backtrace: 0x40001111:0x3ffb1000',
      ...ESP_END,
    ],
    { reason: 'Watchdog timeout (Interrupt wdt timeout on CPU1)', registers: { pc: '0x400d1003' }, frames: TRACE },
  ],
  [
    'a task watchdog that aborts',
    [
      ...[
        'Task watchdog got triggered. The following tasks did not reset the watchdog in time:',
        ' - IDLE1 (CPU 1)',
        'Tasks currently running:',
        'CPU 0: IDLE0',
        'CPU 1: poller',
        'Aborting.',
      ].map((text) => `E (5000) task_wdt: ${text}`),
      ...['abort() was called at PC 0x400d0000 on core 0', BACKTRACE, ...ESP_END],
    ],
    { cause: 'watchdog', thread: 'poller', uptimeMs: 5000, frames: TRACE },
  ],
  [
    'an ESP-IDF assert',
    ['assert failed: fill tank.c:42 (level < (max + 1))', BACKTRACE],
    { cause: 'assert', assertion: { file: 'tank.c', line: 42, expression: 'level < (max + 1)' } },
  ],
  [
    'a failed ESP_ERROR_CHECK',
    [
      'ESP_ERROR_CHECK failed: esp_err_t 0x101 (ESP_ERR_NO_MEM) at 0x400d0000',
      'func: app_main',
      'abort() was called at PC 0x400d0000 on core 0',
      BACKTRACE,
    ],
    { reason: 'Abort: ESP_ERROR_CHECK failed with 0x101 (ESP_ERR_NO_MEM)' },
  ],
  [
    'a FreeRTOS stack overflow',
    ['***ERROR*** A stack overflow in task poller has been detected.', `${BACKTRACE} |<-CORRUPTED`],
    { cause: 'stack-overflow', thread: 'poller', damaged: true },
  ],
  ['a backtrace alone', [BACKTRACE], { arch: 'xtensa', frames: TRACE }],
  [
    'an ESP-IDF panic on RISC-V',
    [
      "Guru Meditation Error: Core  0 panic'ed (Load access fault). Exception was unhandled.",
      'MEPC    : 0x42000010  RA      : 0x42000020  SP      : 0x3fc90000  GP      : 0x3fc80000  ',
      'MSTATUS : 0x00001881  MTVEC   : 0x40380001  MCAUSE  : 0x00000005  MTVAL   : 0x00000008  ',
      'Stack memory:',
      ...['3fc90000', '3fc90020'].map((address) => `${address}:${' 0x00000001'.repeat(8)}`),
    ],
    {
      arch: 'riscv',
      reason: 'Load access fault: read of 0x00000008',
      coredump: { regions: [{ address: '0x3fc90000', size: 64 }] },
    },
  ],
  [
    'a RIOT hard fault',
    [
      'Context before hardfault:',
      '   lr: 0x000071b1',
      '   pc: 0x00000000',
      'FSR/FAR:',
      ' CFSR: 0x00020000',
      'Active thread: 5 "keys"',
      '*** RIOT kernel panic:',
      'HARD FAULT HANDLER',
      ...RIOT_TABLE,
    ],
    { arch: 'cortex-m', reason: 'Usage fault: call through a null pointer (HardFault)', thread: 'keys' },
  ],
  [
    'a RIOT assert by address',
    ['0x8001235', '*** RIOT kernel panic:', 'FAILED ASSERTION.', ...RIOT_TABLE],
    { cause: 'assert', registers: { pc: '0x08001235' }, thread: 'radio' },
  ],
  [
    'a RIOT assert by line',
    ['sys/net.c:17 => *** RIOT kernel panic:', 'FAILED ASSERTION.'],
    { assertion: { file: 'sys/net.c', line: 17 } },
  ],
  [
    'a RIOT panic',
    ['*** RIOT kernel panic:', 'out of frames', '*** rebooting...'],
    { reason: 'Kernel panic: out of frames' },
  ],
  [
    'an Mbed OS fault',
    [
      '++ MbedOS Fault Handler ++',
      'FaultType: BusFault',
      'R0   : 00000001',
      'PC   : 0000A002',
      'BFSR : 00000082',
      'BFAR : 3000000C',
      '++ MbedOS Error Info ++',
      'Error Message: Fault exception',
      'Location: 0x1235',
      'Current Thread: main Id: 0x20001000 Entry: 0x1',
      '-- MbedOS Error Info --',
    ],
    { reason: 'Bus fault: access to 0x3000000c', thread: 'main', frames: [{ address: '0x0000a002' }] },
  ],
  [
    'an Mbed OS assert',
    [
      '++ MbedOS Error Info ++',
      'Error Message: Assertion failed: pin != NC',
      'Location: 0x8001235',
      'File: gpio.c+31',
      '-- MbedOS Error Info --',
    ],
    { assertion: { expression: 'pin != NC', file: 'gpio.c', line: 31 }, frames: [{ address: '0x08001234' }] },
  ],
  [
    "TF-M's dump behind a prompt",
    [
      'uart:~$ FATAL ERROR: SecureFault',
      'Here is some context for the exception:',
      '    EXC_RETURN (LR): 0xFFFFFFBD',
      '    xPSR:    0x60000007',
      '        LR:   0x00041001',
      '        PC:   0x00042000',
      '        xPSR: 0x61000000',
      '    Callee saved register state:        R4:   0x00000004',
      '    BFAR:  Not Valid',
      '    SFSR:  0x00000048',
      '    SFAR: 0x00000010',
    ],
    {
      reason: 'Secure fault: access to 0x00000010',
      registers: { pc: '0x00042000', xpsr: '0x61000000', r4: '0x00000004', exc_return: '0xffffffbd' },
    },
  ],
  [
    'Zephyr on Xtensa',
    [
      ...[
        ' ** FATAL EXCEPTION',
        ' ** CPU 0 EXCCAUSE 28 (load prohibited)',
        ' **  PC 0x400d1003 VADDR (nil)',
        ' **  A0 0x800d2005  SP 0x3ffb0000  A2 0  A3 0x1',
      ].map((text) => logLine(text)),
      BACKTRACE,
      logLine('>>> ZEPHYR FATAL ERROR 0: CPU exception on CPU 0'),
    ],
    {
      arch: 'xtensa',
      reason: 'Load access fault: read of 0x00000000 (load prohibited)',
      frames: TRACE,
      registers: { a2: '0x00000000' },
    },
  ],
];

describe('a fault report', () => {
  it.each(REPORTS)('%s is one crash, which its raw bytes give again', (_, lines, expected) => {
    const crashes = crashesOf(lines);
    expect(crashes).toMatchObject([expected]);
    expect({ ...decodeRawCrash(crashes[0].capture.raw), uptimeMs: 0 }).toEqual({ ...crashes[0], uptimeMs: 0 });
  });

  it('ends where the next begins, in a loop without boot lines', () => {
    for (const [, lines] of REPORTS) expect(crashesOf([...lines, ...lines]), lines[0]).toHaveLength(2);
  });

  it('is not begun by a number or by talk of one', () => {
    expect(recordsOf(['0x1234', 'ready', 'I (5) app: abort() was called at PC 0x400d0000 last time'])).toEqual([
      { type: 'log', message: '0x1234' },
      { type: 'log', message: 'ready' },
      expect.objectContaining({ level: 'info' }),
    ]);
  });

  itSurvivesDamage(
    () => bytesOf(REPORTS.flatMap(([, lines]) => lines)),
    () => ({ format: 'console' }),
  );
});

describe('a log line', () => {
  it.each([
    [
      '\x1b[0;33mW (1250) wifi:beacon lost\x1b[0m',
      { level: 'warning', module: 'wifi', message: 'beacon lost', uptimeMs: 1250 },
    ],
    ['V (12:00:01.250) nvs: a: b', { level: 'debug', module: 'nvs', message: 'a: b' }],
    [
      '[   302][E][bus.cpp:102] begin(): no ack',
      { level: 'error', module: 'bus.cpp', function: 'begin', message: 'no ack', uptimeMs: 302 },
    ],
    ['[WARN][CELL]: weak', { level: 'warning', module: 'CELL', message: 'weak' }],
    ['[Shelter:Page@Critical] no frames', { level: 'critical', module: 'page', message: 'no frames' }],
    ['[8123] [LOG] [PEZ] ready', { level: 'info', module: 'pez', message: 'ready' }],
    ['[main] [thread] up', { message: '[main] [thread] up' }],
  ])('%j', (line, record) => {
    expect(recordsOf([line])).toEqual([{ type: 'log', ...record }]);
  });

  it("of ESP-IDF's start names the reset and the software", () => {
    const boot = [
      'rst:0xc (SW_CPU_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)',
      ...['Project name:     tank', 'App version:      1.4.2', 'ELF file SHA256:  0123abcd9...'].map(
        (text) => `I (200) app_init: ${text}`,
      ),
    ];
    const records = recordsOf(boot);
    expect(ofType(records, 'reboot')).toEqual([{ type: 'reboot', reason: 'SW_CPU_RESET' }]);
    expect(Object.assign({}, ...ofType(records, 'device'))).toMatchObject({
      softwareType: 'tank',
      softwareVersion: '1.4.2',
      buildId: '0123abcd9',
    });
  });
});
