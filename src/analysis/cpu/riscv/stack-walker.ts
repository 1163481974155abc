import type { Memory } from '../../../model/memory.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { UnwindRules } from '../../../symbols/unwind/rules.js';
import { type Backtrace, MAX_FRAMES, type MachineFrame, THREAD_ROOTS } from '../../backtrace.js';

/** By DWARF register number. */
export const RISCV_REGISTER_NAMES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');
const RA = 1;
const SP = 2;
/** ra, and the temporaries and arguments. */
const CALLER_SAVED = new Set(
  RISCV_REGISTER_NAMES.flatMap((name, number) => (/^(?:ra|[ta]\d)$/.test(name) ? number : [])),
);

type Registers = (number | undefined)[];

export interface RiscvStart {
  pc: number;
  registers: Registers;
  /** Nothing ran at pc, so ra is still the return address. */
  isBadJump: boolean;
}

/** Follows the call frame information through whatever part of the stack is there. */
export function walkRiscv(image: FirmwareImage, stack: Memory, start: RiscvStart): Backtrace {
  const frames: MachineFrame[] = [
    { address: start.pc, lookup: start.pc, trust: 'context', registers: start.registers },
  ];
  let registers = start.registers;
  for (let frame = frames[0] as MachineFrame; frames.length < MAX_FRAMES; frames.push(frame)) {
    if (THREAD_ROOTS.has(image.symbols.functionAt(frame.lookup)?.name ?? '')) return { frames };
    const isTop = frames.length === 1;
    const rules = isTop && start.isBadJump ? undefined : image.unwindTables.rulesAt(frame.lookup);
    if (rules?.registers.get(rules.returnRegister)?.kind === 'undefined') return { frames };
    const caller = rules && restore(registers, rules, stack, image.elf.wordSize);
    const address = caller?.[rules?.returnRegister ?? RA];
    if (caller && address === 0) return { frames };

    if (caller && address !== undefined && image.isCode(address - 1)) {
      if (!isTop && caller[SP] === registers[SP]) return { frames };
      registers = caller.map((value, number) => (CALLER_SAVED.has(number) ? undefined : value));
      frame = { address, lookup: address - 1, trust: 'cfi', registers };
      continue;
    }
    const ra = registers[RA];
    if (!isTop || ra === undefined || !image.isCode(ra - 1)) return { frames, note: whyStopped(rules, address) };
    // A function that has made a call since it was entered has that call's return address in ra.
    const isOwn = image.symbols.functionAt(ra - 1) === image.symbols.functionAt(start.pc);
    frame = { address: ra, lookup: ra - 1, trust: 'lr', stale: rules !== undefined || undefined };
    if (rules) return { frames: isOwn ? frames : [...frames, frame], note: whyStopped(rules, address) };
    registers = registers.with(RA, undefined);
  }
  return { frames, note: `The backtrace was cut at ${MAX_FRAMES} frames.` };
}

function whyStopped(rules: UnwindRules | undefined, returnAddress: number | undefined): string {
  if (!rules) return 'The ELF file has no unwind information for the last frame.';
  return returnAddress === undefined
    ? 'The rest of the stack did not come with the crash.'
    : 'The next return address is not in the code, so the stack is probably corrupt.';
}

function restore(registers: Registers, rules: UnwindRules, stack: Memory, wordSize: number): Registers {
  const base = registers[rules.cfaRegister];
  const cfa = base === undefined ? undefined : base + rules.cfaOffset;
  const caller = registers.with(SP, cfa);
  for (const [number, rule] of rules.registers) {
    if (number >= caller.length) continue;
    if (rule.kind === 'register') caller[number] = registers[rule.register];
    else if (rule.kind === 'undefined' || cfa === undefined) caller[number] = undefined;
    else caller[number] = rule.kind === 'value' ? cfa + rule.offset : stack.read(cfa + rule.offset, wordSize);
  }
  return caller;
}
