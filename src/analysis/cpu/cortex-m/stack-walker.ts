import { isExcReturn, usesProcessStack, withoutThumbBit } from '../../../model/cortex-m.js';
import type { FrameTrust } from '../../../model/crash.js';
import type { Memory } from '../../../model/memory.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import { LR, PC, type Registers, SP } from '../../../symbols/unwind/arm-registers.js';
import type { UnwindRules } from '../../../symbols/unwind/rules.js';
import { type Backtrace, MAX_FRAMES, type MachineFrame, THREAD_ROOTS } from '../../backtrace.js';
import { type CallFit, callFit } from './call-check.js';
import { popExceptionFrame } from './exception-frame.js';
import { operationAt, rulesFromPrologue } from './thumb.js';

const MAX_SCAN_BYTES = 4096;
const CALLER_SAVED = [0, 1, 2, 3, 12, LR];

export interface WalkStart {
  registers: Registers;
  /** `bad-jump`: nothing ran at pc. `after-trap`: pc follows the instruction that raised the exception. */
  entry?: 'bad-jump' | 'after-trap';
  /** The process stack pointer, for a handler that interrupted a thread. */
  psp?: number;
}

/** The caller of a frame. Its pc is the raw return address, which may be an EXC_RETURN value. */
interface Step {
  registers: Registers;
  trust: FrameTrust;
  stale?: boolean;
}

/** Walks the stack of a Cortex-M, checking every return address against the code before it. */
export class StackWalker {
  constructor(
    private readonly image: FirmwareImage,
    private readonly stack: Memory,
  ) {}

  walk({ registers: initial, entry, psp }: WalkStart): Backtrace {
    const pc = withoutThumbBit(initial[PC] ?? 0);
    let registers = initial;
    let frame: MachineFrame = {
      address: pc,
      lookup: entry === 'after-trap' ? pc - 2 : pc,
      trust: 'context',
      registers,
    };
    let processStack = psp;
    const frames = [frame];
    while (frames.length < MAX_FRAMES) {
      const step =
        frames.length === 1 && entry === 'bad-jump' ? this.leaveBadJump(registers) : this.leave(frame, registers);
      if (step === 'outermost') return { frames };
      if (!step) return { frames, note: this.explainStop(frame, registers) };

      const returnAddress = step.registers[PC] ?? 0;
      if (isExcReturn(returnAddress)) {
        const toThread = usesProcessStack(returnAddress);
        const at = toThread ? processStack : step.registers[SP];
        const resumed = at === undefined ? at : popExceptionFrame(this.stack, at, returnAddress, step.registers);
        if (!resumed) return { frames, note: 'The code that this handler interrupted is not in the crash report.' };
        if (toThread) processStack = undefined;
        registers = resumed;
        const address = withoutThumbBit(resumed[PC] ?? 0);
        const wasCall = operationAt(this.image.memory, address - 2) === 'supervisor-call';
        const lookup = wasCall ? address - 2 : address;
        frame = { address, lookup, trust: step.trust === 'scan' ? 'scan' : 'cfi', interrupted: true };
      } else {
        registers = step.registers;
        const address = withoutThumbBit(returnAddress);
        frame = { address, lookup: address - 1, trust: step.trust, stale: step.stale };
      }
      if (frame.trust !== 'scan' && !frame.stale) frame.registers = registers;
      frames.push(frame);
    }
    return { frames, note: `Only the first ${MAX_FRAMES} frames are shown.` };
  }

  /** For a stack whose registers are lost. */
  walkByScanning(sp: number): Backtrace {
    const step = this.scan(sp, undefined);
    if (!step) return { frames: [] };
    // Entering as if by a bad jump makes the found address the first caller.
    const registers = Object.assign([...step.registers], { [LR]: step.registers[PC], [PC]: 0 });
    const { frames, note } = this.walk({ registers, entry: 'bad-jump' });
    return { frames: frames.slice(1).map((frame, i) => (i === 0 ? { ...frame, trust: 'scan' } : frame)), note };
  }

  private explainStop(frame: MachineFrame, registers: Registers): string {
    if (this.stack.regions.length === 0) return 'The crash report holds no stack, so only pc and lr are known.';
    const sp = registers[SP];
    const rules = this.image.unwindTables.rulesAt(frame.lookup);
    const isCut = rules && this.follow(rules, frame, registers)?.registers[PC] === undefined;
    if (sp === undefined || !this.stack.from(sp) || isCut) return 'The rest of the stack is not in the crash report.';
    return 'No further return address was found on the stack.';
  }

  /** After a call to nowhere, lr and sp are still the caller's. After a return to nowhere, lr is a leftover. */
  private leaveBadJump(registers: Registers): Step | undefined {
    const fit = callFit(this.image, registers[LR], registers[PC] ?? 0);
    const sp = registers[SP];
    const byLink: Step = { registers: callerOf(registers, sp, registers[LR]), trust: 'lr' };
    if (fit === 'indirect' || fit === 'direct') return byLink;
    // It may also be a jump through a pointer at the very end of the function that lr's call went to.
    if (fit === 'other') return { ...byLink, stale: true };
    return sp === undefined ? undefined : this.scan(sp, undefined);
  }

  private leave(frame: MachineFrame, registers: Registers): Step | 'outermost' | undefined {
    const symbol = this.image.symbols.functionAt(frame.lookup);
    const isRoot = symbol && (THREAD_ROOTS.has(symbol.name) || symbol.start === withoutThumbBit(this.image.elf.entry));
    if (isRoot) return 'outermost';
    if (registers[LR] !== undefined && !this.image.isCode(frame.lookup)) return this.leaveBadJump(registers);

    const rules = this.image.unwindTables.rulesAt(frame.lookup);
    if (rules?.registers.get(rules.returnRegister)?.kind === 'undefined') return 'outermost';
    const prologue = symbol && rulesFromPrologue(this.image.memory, symbol.start, frame.address);
    // An index entry describes the finished frame, which an interrupted function may not have built yet.
    const isEarly =
      rules?.bodyOnly && registers[LR] !== undefined && prologue && prologue.cfaOffset < rules.leastFrameSize;
    const byTable =
      rules && this.follow(isEarly && frame.address - symbol.start < 16 ? prologue : rules, frame, registers);
    // FreeRTOS starts a task with the address of a function in lr, as if that were a call's return.
    const startedBy = this.image.symbols.functionStartingAt(withoutThumbBit(byTable?.registers[PC] ?? -1));
    if (startedBy && THREAD_ROOTS.has(startedBy.name)) return 'outermost';
    if (byTable && this.fit(byTable, frame) !== 'none') return byTable;
    if (byTable?.registers[PC] === 0 || byTable?.registers[PC] === 0xffffffff) return 'outermost';
    return this.guess(frame, registers, rules ? undefined : prologue);
  }

  private guess(frame: MachineFrame, registers: Registers, prologue: UnwindRules | undefined): Step | undefined {
    const sp = registers[SP];
    const byPrologue = prologue && this.follow(prologue, frame, registers);
    if (byPrologue && this.fit(byPrologue, frame) !== 'none') {
      return { ...byPrologue, trust: prologue.registers.has(LR) ? 'scan' : 'lr' };
    }
    const scanned = sp === undefined ? undefined : this.scan(sp, frame.lookup);
    if (scanned) return scanned;

    const link = registers[LR];
    const fit = callFit(this.image, link, frame.lookup);
    if (link === undefined || link === 0 || link === 0xffffffff || frame.trust !== 'context') return undefined;
    const isOwnCall = this.image.symbols.functionAt(link - 2) === this.image.symbols.functionAt(frame.lookup);
    const stale = fit === 'none' || fit === 'other' || (fit === 'indirect' && isOwnCall);
    return { registers: callerOf([], undefined, link), trust: 'lr', stale: stale || undefined };
  }

  private fit(step: Step, frame: MachineFrame): CallFit {
    return callFit(this.image, step.registers[PC], frame.lookup);
  }

  private follow(rules: UnwindRules, frame: MachineFrame, registers: Registers): Step | undefined {
    const sp = registers[SP];
    const base = registers[rules.cfaRegister];
    const isInLink = !rules.registers.has(rules.returnRegister);
    if (sp === undefined || (!this.stack.from(sp - 4, 4) && !this.stack.from(sp))) {
      return isInLink ? { registers: callerOf([], undefined, registers[LR]), trust: 'lr' } : undefined;
    }
    if (base !== undefined) {
      const cfa = base + rules.cfaOffset;
      return cfa > sp || (cfa === sp && registers[LR] !== undefined) ? this.restore(rules, registers, cfa) : undefined;
    }
    // The frame pointer was not saved with the crash. The frame has its least size, unless it holds an array of
    // variable length; then it ends at the first place above where a fitting return address is saved.
    const least = this.restore(rules, registers, sp + rules.leastFrameSize);
    if (isInLink) return least;
    let doubtful: Step | undefined;
    for (let extra = 0; extra < MAX_SCAN_BYTES; extra += 4) {
      const step = this.restore(rules, registers, sp + rules.leastFrameSize + extra);
      const fit = this.fit(step, frame);
      if (fit === 'direct' || (fit === 'indirect' && extra === 0))
        return extra === 0 ? step : { ...step, trust: 'scan' };
      if (fit !== 'none') doubtful ??= { ...step, trust: 'scan' };
      if (step.registers[PC] === undefined) break;
    }
    return doubtful ?? least;
  }

  private restore(rules: UnwindRules, callee: Registers, cfa: number): Step {
    const restored = [...callee];
    for (const [register, rule] of rules.registers) {
      if (register > PC) continue;
      if (rule.kind === 'saved') restored[register] = this.stack.u32(cfa + rule.offset);
      else if (rule.kind === 'value') restored[register] = cfa + rule.offset;
      else restored[register] = rule.kind === 'register' ? callee[rule.register] : undefined;
    }
    const sp = rules.registers.has(SP) ? restored[SP] : cfa;
    return { registers: callerOf(restored, sp, restored[rules.returnRegister]), trust: 'cfi' };
  }

  /** The nearest word above sp that follows a call to the function, or failing that, any call. */
  private scan(sp: number, callee: number | undefined): Step | undefined {
    // With no callee the stack has overflowed or been abandoned, and sp may be in any variable.
    const ownStack = callee === undefined ? undefined : this.image.symbols.objectAt(sp);
    const end = Math.min(sp + MAX_SCAN_BYTES, ownStack?.end ?? Number.POSITIVE_INFINITY);
    let doubtful: Step | undefined;
    for (let at = sp; at < end; at += 4) {
      const word = this.stack.u32(at);
      if (word === undefined) {
        if (at - sp > 256 && !this.stack.regions.some((region) => region.address > at && region.address < end)) break;
        continue;
      }
      // Small negative numbers look like EXC_RETURN, so one counts only with a frame right above it.
      const isHandlerReturn = isExcReturn(word) && !usesProcessStack(word) && this.hasFrameAt(at + 4, word);
      const fit = isExcReturn(word) && !isHandlerReturn ? 'none' : callFit(this.image, word, callee ?? -1);
      if (fit === 'none') continue;
      const step: Step = { registers: callerOf([], at + 4, word), trust: 'scan' };
      if (fit === 'direct' || callee === undefined) return step;
      doubtful ??= step;
    }
    return doubtful;
  }

  private hasFrameAt(address: number, excReturn: number): boolean {
    return this.image.isCode(popExceptionFrame(this.stack, address, excReturn, [])?.[PC] ?? -1);
  }
}

function callerOf(registers: Registers, sp: number | undefined, returnAddress: number | undefined): Registers {
  const caller = [...registers];
  for (const register of CALLER_SAVED) caller[register] = undefined;
  caller[SP] = sp;
  caller[PC] = returnAddress;
  return caller;
}
