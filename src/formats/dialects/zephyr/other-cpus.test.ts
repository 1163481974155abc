import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { bytesOf, crashesOf, recordsOf } from '../../../../test/support/zephyr-text.js';

const wide = (value: number) => `0x${value.toString(16).padStart(16, '0')}`;
const ARM_REGISTERS = `r0/a1:  0x00000003  r1/a2:  0x00000001  r2/a3:  0x00000002
r3/a4:  0x00000003 r12/ip:  0x00000004 r14/lr:  0x00000500\n xpsr:  0x6000011f
Faulting instruction address (r15/pc): 0x00000400`;
const linesOf = (text: string, code = 0) =>
  `${text}\n>>> ZEPHYR FATAL ERROR ${code}: x`.split('\n').map((line) => `E: ${line}`);

const REPORTS: [string, string[], object][] = [
  [
    'a data abort on ARM64',
    linesOf(`ELR_ELn: ${wide(0x400)}\nESR_ELn: ${wide(0x96000046)}
  EC:  0x25 (Data Abort taken without a change in Exception level)\n  IL:  0x1\nFAR_ELn: ${wide(8)}
x0:  ${wide(0)}  x1:  ${wide(1)}\nx18: ${wide(0)}  lr:  ${wide(0x500)}\n\ncall trace:
     0: fp: ${wide(0x9000)} lr: ${wide(0x600)} [main+0x10]`),
    {
      arch: 'arm64',
      reason: `Store access fault: write to ${wide(8)} (Data Abort)`,
      registers: { lr: wide(0x500) },
      frames: [{ address: wide(0x400) }, { address: wide(0x600), function: 'main' }],
    },
  ],
  [
    'a data abort on Cortex-R',
    linesOf(`***** DATA ABORT *****\nAlignment Fault @ 0x00001001\n${ARM_REGISTERS}`, 46),
    { arch: 'arm', cause: 'misaligned', faultAddress: '0x00001001' },
  ],
  ['an oops on Cortex-A, which has no heading', linesOf(ARM_REGISTERS, 3), { arch: 'arm', cause: 'oops' }],
  [
    'a division on x86-64',
    linesOf(`Divide by zero\nRAX: ${wide(1)} RBX: ${wide(2)}\nR12: ${wide(0)} R14: ${wide(14)} R15: ${wide(15)}
RIP: ${wide(0x400)}\ncall trace:\n     0: ${wide(0x500)}`),
    {
      arch: 'x86',
      cause: 'zero-divisor',
      registers: { pc: wide(0x400), r15: wide(15) },
      frames: [{}, { trust: 'printed' }],
    },
  ],
  [
    'a protection fault on ARC',
    linesOf(`***** Exception vector: 0x6, cause code: 0x2, parameter 0x4\nAddress 0x10\nEV_ProtV
Memory write protection violation (MPU)\n r0: 0x0  r1: 0x1  r2: 0x2  r3: 0x3\nr12: 0xb8 r13: 0x0  pc: 0x400
 blink: 0x500 status32: 0x80186006`),
    {
      arch: 'arc',
      cause: 'store-fault',
      faultAddress: '0x00000010',
      registers: { r1: '0x00000001', lr: '0x00000500' },
    },
  ],
  [
    'an oops on ARC, which has no heading',
    linesOf(' r0: 0x3  r1: 0x1  r2: 0x2  r3: 0x3\nr12: 0xb8 r13: 0x0  pc: 0x400\n blink: 0x500 status32: 0x6', 3),
    { arch: 'arc', cause: 'oops', registers: { pc: '0x00000400' } },
  ],
];

describe("Zephyr's fault text on other CPUs", () => {
  it.each(REPORTS)('reads %s', (_, lines, expected) => {
    expect(crashesOf([...lines, ...lines])).toMatchObject([expected, expected]);
  });

  itSurvivesDamage(() => bytesOf(REPORTS.flatMap(([, lines]) => lines)));
});

describe('the banners of several images', () => {
  const ZEPHYR = '*** Booting Zephyr OS build v4.3.0 ***';
  const MCUBOOT = '*** Booting MCUboot v2.1.0 ***';
  const APPLICATION = '*** Booting pump v1.2.0 ***';
  const CHAIN = ['I: Starting bootloader', 'I: Bootloader chainload address offset: 0xc000'];

  it.each([
    [1, [ZEPHYR, ...CHAIN, ZEPHYR]],
    [1, [MCUBOOT, APPLICATION]],
    [1, [ZEPHYR, 'Attempting to boot slot 0.', 'Booting (0x8200).', MCUBOOT, ...CHAIN, APPLICATION]],
    [2, [MCUBOOT, APPLICATION, MCUBOOT, APPLICATION]],
    [2, [MCUBOOT, ...CHAIN, MCUBOOT, ...CHAIN]],
    [2, [ZEPHYR, ...CHAIN, ZEPHYR, ...CHAIN]],
    [2, [ZEPHYR, 'I: Starting bootloader', ZEPHYR]],
    [2, [MCUBOOT, APPLICATION, APPLICATION]],
  ])('are %i boots in %j', (count, lines) => {
    expect(ofType(recordsOf(lines), 'reboot')).toHaveLength(count);
  });

  it("still give the application's version", () => {
    expect(ofType(recordsOf([MCUBOOT, APPLICATION]), 'device')).toMatchObject([{ softwareVersion: '1.2.0' }]);
  });
});
