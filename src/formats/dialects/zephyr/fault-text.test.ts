import { describe, expect, it } from 'vitest';
import { crashesOf, dumpLines, faultLines, logLine, recordsOf } from '../../../../test/support/zephyr-text.js';

const reasonOf = (options) => crashesOf(faultLines(options)).map((crash) => crash.reason);

describe('the reason', () => {
  it('is in words for every Cortex-M reason code, with no heading to help', () => {
    const reasons = Array.from({ length: 29 }, (_, i) => reasonOf({ heading: [], reason: 16 + i })[0]);
    expect(reasons.filter((reason) => !/^(MPU|Bus|Usage|Secure) fault|^Stack overflow/.test(reason))).toEqual([]);
    expect(reasons[31 - 16]).toBe('Usage fault: unaligned memory access');
    expect(reasons[41 - 16]).toBe('Secure fault: attribution unit violation');
  });

  it.each([
    [
      ['***** BUS FAULT *****', '  Precise data bus error', '  BFAR Address: 0x2000ffff'],
      0,
      'Bus fault: access to 0x2000ffff',
    ],
    [
      [
        '***** HARD FAULT *****',
        '  Fault escalation (see below)',
        '***** BUS FAULT *****',
        '  Imprecise data bus error',
      ],
      0,
      'Bus fault: imprecise write error',
    ],
    [['***** HARD FAULT *****'], 0, 'Hard fault'],
    [['***** HARD FAULT *****', 'ARCH_EXCEPT with reason 3'], 3, 'Kernel oops'],
    [['Fault! EXC #6', 'MMFSR: 0x0, BFSR: 0x0, UFSR: 0x200'], 0, 'Usage fault: division by zero'],
    [
      ['***** HARD FAULT *****', 'CFSR: 0x00008200 HFSR: 0x40000000', 'BFAR: 0x00000010'],
      0,
      'Bus fault: access to 0x00000010',
    ],
    [['***** HARD FAULT *****', 'CFSR: 0x00000002', 'MMFAR: 0x00000010'], 0, 'MPU fault: forbidden data access'],
    [['***** HARD FAULT *****', 'HFSR: 0x00000002'], 0, 'Hard fault: could not read the vector table'],
    [[], 99, 'Fatal error: reason 99'],
  ])('of %j with code %i is "%s"', (heading, reason, expected) => {
    expect(reasonOf({ heading, reason })).toEqual([expected]);
  });

  it('comes from r0 when logging is off and software raised the error', () => {
    expect(crashesOf(faultLines({ heading: [], r0: 3 }).slice(0, 4))[0].reason).toBe('Kernel oops');
  });

  it('does not trust the registers after a stacking error', () => {
    const [crash] = crashesOf(
      faultLines({
        heading: ['***** MPU FAULT *****', '  Stacking error (context area might be not valid)'],
        reason: 2,
      }),
    );
    expect(crash).toMatchObject({ reason: 'Stack overflow', frames: [], registers: { pc: '0x00000400' } });
  });
});

describe('a report', () => {
  it('gives pc and lr as frames', () => {
    expect(crashesOf(faultLines())[0]).toMatchObject({
      arch: 'cortex-m',
      thread: 'worker',
      uptimeMs: 1500,
      frames: [
        { address: '0x00000400', trust: 'context' },
        { address: '0x00000500', trust: 'lr' },
      ],
    });
  });

  it('is one crash with its assertion and its coredump, across a backlog of older lines', () => {
    const backlog = Array.from({ length: 40 }, (_, i) => logLine(`old ${i}`, { level: 'inf' }));
    const lines = [
      'ASSERTION FAIL [a[0] > 1] @ C:/w/a.c:7',
      '\ta is 0',
      ...backlog,
      ...faultLines({ heading: [], reason: 4 }),
      ...dumpLines(),
    ];
    expect(crashesOf(lines)).toMatchObject([
      {
        cause: 'assert',
        assertion: { expression: 'a[0] > 1', file: 'C:/w/a.c', line: 7, message: 'a is 0' },
        coredump: {},
      },
    ]);
  });

  it('ends where the next begins', () => {
    const lines = [
      ...faultLines({ pc: 2 }),
      ...faultLines({ pc: 4, heading: [], reason: 3 }),
      ...faultLines({ pc: 6 }),
    ];
    expect(crashesOf(lines).map((crash) => Number(crash.registers.pc))).toEqual([2, 4, 6]);
  });

  it('is found when its first lines were dropped', () => {
    expect(crashesOf(faultLines().slice(3))).toMatchObject([
      { cause: 'division-by-zero', registers: { lr: '0x00000501' } },
    ]);
  });

  it('is not begun by an info line that quotes one', () => {
    expect(crashesOf([logLine('***** BUS FAULT *****', { level: 'inf' })])).toEqual([]);
  });

  it('comes before the boot that follows it, and leaves its lines in the log, marked', () => {
    const records = recordsOf([...faultLines(), '*** Booting Zephyr OS build 4.0 ***']);
    expect(records.map((record) => record.crashPart ?? record.type)).toEqual([
      ...Array(8).fill('text'),
      'crash',
      'reboot',
      'log',
    ]);
  });

  it('from RISC-V has its printed call trace', () => {
    const lines = [
      ' mcause: 7, Store/AMO access fault',
      '  mtval: 10',
      '     ra: 80000020',
      '   mepc: 80000010',
      'call trace:',
      '      0: fp: 80001000 ra: 80000010 [poke+0x4]',
      '      1: fp: 80001010 ra: 80000020 [main+0x8]',
    ];
    expect(crashesOf(lines.map((line) => `E: ${line}`))).toMatchObject([
      {
        arch: 'riscv',
        reason: 'Store access fault: write to 0x00000010 (Store/AMO access fault)',
        frames: [
          { function: 'poke', trust: 'context' },
          { function: 'main', trust: 'printed' },
        ],
      },
    ]);
  });
});
