/** Unwinding where a call leaves its return address in a register: RISC-V, and Xtensa without register windows. */
import type { Memory } from '../../model/memory.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import type { UnwindRules } from '../../symbols/unwind/rules.js';
import { type Backtrace, MAX_FRAMES, type MachineFrame, THREAD_ROOTS } from '../backtrace.js';
import { isRunnable, romOf } from '../rom.js';
import type { Call } from './cpu.js';

const STACK_ALIGNMENT = 16;
const MAX_SCAN_BYTES = 2048;
/** A function with variable arguments keeps them above its return address. */
const GAPS_ABOVE_SLOT = [0, 16, 32];
/** What a function without tables may have taken from the stack while its return address is still in the register. */
const LEAF_FRAME_SIZES = [0, 16, 32, 48, 64];
const MAX_TRIALS = 256;

const NO_TABLES = 'The ELF file has no unwind information for the last frame.';
const IN_ROM = "The last frame is in the chip's ROM. With the ROM's ELF file as a second --elf, it gets a name.";
export const STACK_MISSING = 'The rest of the stack did not come with the crash.';
export const STACK_CORRUPT = 'The next return address is not in the code, so the stack is probably corrupt.';
export const CUT_SHORT = `The backtrace was cut at ${MAX_FRAMES} frames.`;

export type Registers = readonly (number | undefined)[];

/** A calling convention. Registers are given by their DWARF numbers. */
export interface LinkAbi {
  ra: number;
  sp: number;
  callerSaved: ReadonlySet<number>;
  /** Functions that no C code calls, besides the roots of threads. */
  roots: RegExp;
  callBefore(image: FirmwareImage, returnAddress: number): Call | undefined;
}

export interface LinkStart {
  pc: number;
  registers: Registers;
  /** Nothing ran at pc, so the register still has the return address. */
  isBadJump?: boolean;
}

/** A place where the walk might go on. */
interface Guess {
  address: number;
  sp: number;
  trust: 'lr' | 'scan';
}

interface Chain extends Backtrace {
  /** The tables led to the start of the thread. */
  isRooted?: boolean;
}

/** Follows the call frame information, and searches the stack past code that has none. */
export class LinkWalker {
  private trials = 0;

  constructor(
    private readonly abi: LinkAbi,
    private readonly image: FirmwareImage,
    private readonly stack: Memory,
  ) {}

  walk({ pc, registers, isBadJump }: LinkStart): Backtrace {
    const top: MachineFrame = { address: pc, lookup: pc, trust: 'context', registers };
    const ra = registers[this.abi.ra];
    if (!isBadJump || ra === undefined || !isRunnable(this.image, ra - 1)) {
      return this.goOn(isBadJump ? { frames: [top], note: NO_TABLES } : this.follow(top));
    }
    const caller: MachineFrame = { address: ra, lookup: ra - 1, trust: 'lr', registers: this.afterReturn(registers) };
    const { frames, ...end } = this.follow(caller);
    return this.goOn({ ...end, frames: [top, ...frames] });
  }

  /** For a stack that came without a pc. */
  walkByScanning(sp: number): Backtrace {
    const found = this.search(undefined, sp);
    return found ? this.goOn(found) : { frames: [], note: 'No return address was found on the stack.' };
  }

  /** As far as the tables lead. */
  private follow(first: MachineFrame): Chain {
    const frames = [first];
    for (let frame = first; frames.length < MAX_FRAMES; frames.push(frame)) {
      const { lookup, registers = [] } = frame;
      const owner = this.image.imageAt(lookup);
      const name = owner?.symbols.functionAt(lookup)?.name ?? '';
      if (THREAD_ROOTS.has(name) || this.abi.roots.test(name)) return { frames, isRooted: true };
      const rules = owner?.unwindTables.rulesAt(lookup);
      if (!rules) return { frames, note: owner || !isRunnable(this.image, lookup) ? NO_TABLES : IN_ROM };
      if (rules.registers.get(rules.returnRegister)?.kind === 'undefined') return { frames, isRooted: true };
      const caller = this.restore(registers, rules);
      const address = caller[rules.returnRegister];
      if (address === 0) return { frames };
      if (address === undefined) return { frames, note: STACK_MISSING };
      if (!isRunnable(this.image, address - 1)) return { frames, note: STACK_CORRUPT };
      if (frame.trust !== 'context' && caller[this.abi.sp] === registers[this.abi.sp]) return { frames };
      frame = { address, lookup: address - 1, trust: 'cfi', registers: this.afterReturn(caller) };
    }
    return { frames, note: CUT_SHORT };
  }

  private goOn(start: Chain): Backtrace {
    const frames: MachineFrame[] = [];
    for (let chain = start, isGuessed = false; ; ) {
      frames.push(...(isGuessed ? chain.frames.map(asGuess) : chain.frames));
      const last = chain.frames.at(-1) as MachineFrame;
      const sp = last.registers?.[this.abi.sp];
      // A leaf's return address is in a register, which not every report prints.
      const lacksRegister =
        chain.note === STACK_MISSING && last.trust === 'context' && last.registers?.[this.abi.ra] === undefined;
      const isBlind = chain.note === NO_TABLES || chain.note === IN_ROM || lacksRegister;
      const next = isBlind && sp !== undefined && frames.length < MAX_FRAMES ? this.search(last, sp) : undefined;
      if (!next)
        return { frames: this.withLinkRegister(frames, chain.note).map(withoutGuessedRegisters), note: chain.note };
      isGuessed ||= last.trust === 'scan' && !next.isRooted;
      chain = next;
    }
  }

  /** The first place from which the tables lead to the start of the thread, or else the likeliest. */
  private search(callee: MachineFrame | undefined, sp: number): Chain | undefined {
    let best: { chain: Chain; merit: number } | undefined;
    for (const { address, sp: callerSp, trust } of this.guesses(callee, sp)) {
      const call = this.callBefore(address);
      if (!call) continue;
      if (++this.trials > MAX_TRIALS) break;
      const registers = Object.assign([], { [this.abi.sp]: callerSp });
      const chain = this.follow({ address, lookup: address - 1, trust, registers });
      const isSound =
        chain.note !== STACK_CORRUPT && chain.frames.slice(1).every((frame) => this.mayBeReturn(frame.address));
      const fit = this.fitOf(call, callee);
      const isConfirmed = isSound && chain.isRooted === true && (fit > 0 || this.callsAgree(chain));
      if (isConfirmed) return this.withRomEntry(chain, call, callee);
      // Tables cannot confirm a caller that has none, and to look further would pass over it.
      if (fit > 0 && chain.frames.length === 1 && chain.note === NO_TABLES) return chain;
      // A word of an earlier, deeper call is likelier to be left over than to have been reached by a tail call.
      const merit = fit * 2 + Number(isSound) * 3;
      if (best && merit <= best.merit) continue;
      const [first, ...callers] = chain.frames as [MachineFrame];
      const kept = isSound
        ? { ...chain, frames: [first, ...callers.map(asGuess)], isRooted: false }
        : { frames: [first], note: NO_TABLES };
      best = { chain: kept, merit };
    }
    return best?.chain;
  }

  private *guesses(callee: MachineFrame | undefined, sp: number): Generator<Guess> {
    const { wordSize } = this.image.elf;
    const ra = callee?.trust === 'context' ? callee.registers?.[this.abi.ra] : undefined;
    if (ra !== undefined && !this.isWithin(ra - 1, callee)) {
      for (const size of LEAF_FRAME_SIZES) yield { address: ra, sp: sp + size, trust: 'lr' };
    }
    for (let slot = sp; slot < sp + MAX_SCAN_BYTES; slot += wordSize) {
      const address = this.stack.read(slot, wordSize);
      if (address === undefined) return;
      const above = Math.ceil((slot + wordSize) / STACK_ALIGNMENT) * STACK_ALIGNMENT;
      for (const gap of GAPS_ABOVE_SLOT) yield { address, sp: above + gap, trust: 'scan' };
    }
  }

  /** 1 if the call may have led to the frame, and 0 if it went elsewhere. */
  private fitOf({ target }: Call, callee: MachineFrame | undefined): number {
    if (target === undefined || !callee) return 1;
    const rom = romOf(this.image);
    return Number(rom?.has(callee.lookup) ? rom.has(target) : this.isWithin(target, callee));
  }

  /** Leftovers of earlier calls can form a chain too, but where it joins the live one, the call went elsewhere. */
  private callsAgree({ frames }: Chain): boolean {
    return (
      frames.length > 1 &&
      frames.slice(1).every(({ address }, i) => this.fitOf(this.callBefore(address) ?? {}, frames[i]) > 0)
    );
  }

  /** The frames between are unknown, but the call tells which function of the ROM they began with. */
  private withRomEntry(chain: Chain, { target }: Call, callee: MachineFrame | undefined): Chain {
    const rom = romOf(this.image);
    const name = target === undefined ? undefined : rom?.nameOfEntry(target);
    if (target === undefined || !name || !callee || chain.frames[0]?.trust === 'lr') return chain;
    if (
      name ===
      (this.image.imageAt(callee.lookup)?.symbols.functionAt(callee.lookup)?.name ?? rom?.nameAt(callee.lookup))
    )
      return chain;
    return { ...chain, frames: [{ address: target, lookup: target, trust: 'scan' }, ...chain.frames] };
  }

  /** Without the stack, the register may still name the caller. */
  private withLinkRegister(frames: MachineFrame[], note: string | undefined): MachineFrame[] {
    const [top] = frames;
    const ra = top?.registers?.[this.abi.ra];
    if (frames.length > 1 || !note || ra === undefined || !isRunnable(this.image, ra - 1)) return frames;
    // A function that has made a call since it was entered has that call's return address there.
    if (this.isWithin(ra - 1, top)) return frames;
    const stale = (note !== NO_TABLES && note !== IN_ROM) || undefined;
    return [...frames, { address: ra, lookup: ra - 1, trust: 'lr', stale }];
  }

  private isWithin(address: number, frame: MachineFrame | undefined): boolean {
    const symbols = this.image.imageAt(address)?.symbols;
    const own = frame && symbols?.functionAt(frame.lookup);
    return own !== undefined && own.start === symbols?.functionAt(address)?.start;
  }

  private callBefore(address: number): Call | undefined {
    const owner = this.image.imageAt(address - 1);
    return owner && this.abi.callBefore(owner, address);
  }

  private mayBeReturn(address: number): boolean {
    return this.image.imageAt(address - 1) === undefined || this.callBefore(address) !== undefined;
  }

  private afterReturn(registers: Registers): Registers {
    return registers.map((value, number) => (this.abi.callerSaved.has(number) ? undefined : value));
  }

  private restore(registers: Registers, rules: UnwindRules): Registers {
    const base = registers[rules.cfaRegister];
    const cfa = base === undefined ? undefined : base + rules.cfaOffset;
    const caller = Array.from({ length: 32 }, (_, number) => (number === this.abi.sp ? cfa : registers[number]));
    for (const [number, rule] of rules.registers) {
      if (number >= caller.length) continue;
      if (rule.kind === 'register') caller[number] = registers[rule.register];
      else if (rule.kind === 'undefined' || cfa === undefined) caller[number] = undefined;
      else if (rule.kind === 'value') caller[number] = cfa + rule.offset;
      else caller[number] = this.stack.read(cfa + rule.offset, this.image.elf.wordSize);
    }
    return caller;
  }
}

export function asGuess(frame: MachineFrame): MachineFrame {
  return frame.trust === 'cfi' ? { ...frame, trust: 'scan' } : frame;
}

export function withoutGuessedRegisters(frame: MachineFrame): MachineFrame {
  return frame.trust === 'scan' ? { ...frame, registers: undefined } : frame;
}
