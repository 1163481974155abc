/** What ESP-IDF's panics are called, and which of the codes in a cause register are its own invention. */
import { accessOf, type Cause, type Fault, isDataAccess } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import { numberIn, type Registers } from '../../crash/assembly.js';
import { RISCV_CAUSES } from '../../crash/riscv.js';
import { XTENSA_CAUSES } from '../../crash/xtensa.js';

const HEADINGS: readonly (readonly [RegExp, Cause])[] = [
  [/wdt timeout|watchdog/i, 'watchdog'],
  [/^Cache/, 'cache-error'],
  [/^Stack protection/, 'stack-overflow'],
  [/^Memory protection/, 'memory-access'],
  [/^Unhandled debug|^Breakpoint/, 'breakpoint'],
  [/^Load(?:Prohibited| access| page)/, 'load-fault'],
  [/^Store(?:Prohibited| access| page)/, 'store-fault'],
  [/^(?:Instr?(?:uction)?Fetch|InstrPIF|Instruction (?:access|page))/, 'fetch-fault'],
  [/^Illegal ?Instruction/i, 'illegal-instruction'],
  [/Alignment|misaligned/, 'misaligned'],
  [/^LoadStore(?:PIF\w+)?Error/, 'memory-access'],
  [/^IntegerDivideByZero/, 'zero-divisor'],
];

/** An interrupt that panics leaves one of these in EXCCAUSE, where the CPU's own codes mean other things. */
const XTENSA_PSEUDO_CAUSES = [
  'Unknown reason',
  'Unhandled debug exception',
  'Double exception',
  'Unhandled kernel exception',
  'Coprocessor exception',
  'Interrupt wdt timeout on CPU0',
  'Interrupt wdt timeout on CPU1',
  'Cache disabled but cached memory region accessed',
];
/** From 4.3 on, a dump adds this to a pseudo-cause. */
const PSEUDO_MARK = 64;
/** Of these the CPU's own meaning never ends in a panic. */
const ONLY_PSEUDO = [1, 5, 7];
const ALSO_PSEUDO = [2, 3, 6];

/** On RISC-V it leaves the interrupt's number in MCAUSE, without the bit that marks an interrupt. */
const RISCV_PSEUDO_CAUSES: Readonly<Record<number, string>> = {
  24: 'Interrupt wdt timeout',
  25: 'Cache error',
  26: 'Memory protection fault',
  27: 'Stack protection fault',
};
/** A core with a CLIC keeps more in MCAUSE than the code. */
const MCAUSE_CODE = 0xfff;

export function faultOfHeading(heading: string): Fault {
  return { cause: HEADINGS.find(([words]) => words.test(heading))?.[1] ?? 'cpu-exception', heading };
}

/** For want of a heading. In a dump, EPC1 to EPC7 or the mark tell a pseudo-cause from a real one. */
export function faultOfCode(registers: Registers, isDump = false): Fault {
  const mcause = numberIn(registers, 'mcause');
  const exccause = numberIn(registers, 'exccause');
  if (mcause !== undefined) {
    const heading = RISCV_PSEUDO_CAUSES[mcause & MCAUSE_CODE];
    const cause = mcause >= 2 ** 31 ? undefined : RISCV_CAUSES[mcause & MCAUSE_CODE];
    return heading ? faultOfHeading(heading) : withAddress({ cause: cause ?? 'fatal-error' }, registers);
  }
  if (exccause === undefined) return { cause: 'fatal-error' };
  const wasInterrupt = [4, 5, 6].some((level) => registers.get(`epc${level}`) === registers.get('pc'));
  const isShared = ALSO_PSEUDO.includes(exccause);
  const isPseudo = ONLY_PSEUDO.includes(exccause) || (isShared && wasInterrupt);
  const heading = XTENSA_PSEUDO_CAUSES[isPseudo ? exccause : exccause - PSEUDO_MARK];
  if (heading) return faultOfHeading(heading);
  if (!isShared || isDump) return withAddress({ cause: XTENSA_CAUSES[exccause] ?? 'fatal-error' }, registers);
  return {
    cause: 'cpu-exception',
    detail: `EXCCAUSE ${exccause}, which may be the CPU's own or "${XTENSA_PSEUDO_CAUSES[exccause]}"`,
  };
}

/** The register that has the address of a failed access is stale after any other fault. */
export function withAddress(fault: Fault, registers: Registers): Fault {
  const isKept = isDataAccess(fault.cause) && !fault.heading?.startsWith('Memory protection');
  const address = isKept ? (numberIn(registers, 'mtval') ?? numberIn(registers, 'excvaddr')) : undefined;
  return address === undefined ? fault : { ...fault, faultAddress: formatWord(address), access: accessOf(fault.cause) };
}
