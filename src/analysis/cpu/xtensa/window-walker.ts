/**
 * With register windows no tables are needed. A spilled caller's a0 to a3 lie just below its callee's sp, the rest of
 * its registers below its own caller's, and the top two bits of a return address count the caller's groups of four.
 */
import type { Memory } from '../../../model/memory.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import { type Backtrace, MAX_FRAMES, type MachineFrame, THREAD_ROOTS } from '../../backtrace.js';
import { isRunnable } from '../../rom.js';
import type { SavedContext } from '../cpu.js';
import { CUT_SHORT, type Registers, STACK_CORRUPT, STACK_MISSING } from '../link-walker.js';
import { isEntryAt } from './calls.js';

export const XTENSA_REGISTER_NAMES = Array.from({ length: 16 }, (_, i) => `a${i}`);
/** These make their frames look as if the interrupted instruction had called them (`xtensa_vectors.S`). */
const DISPATCHER = /^_xt_(?:lowint1|medint\d|highint\d|user_exc|handle_exc)$/;
const SAVE_AREA_BYTES = 16;
const MAX_INTERRUPT_FRAME_BYTES = 1024;
const GROUPS = 16;

interface Position {
  pc: number;
  registers: Registers;
  /** Given where the instruction at pc has not run yet. */
  ps?: number;
}

export class WindowWalker {
  /** While the callers are still in the register file: the group at which the current frame's registers begin. */
  private group?: number;

  constructor(
    private readonly image: FirmwareImage,
    private readonly stack: Memory,
    private readonly context: SavedContext,
  ) {
    this.group = context.windowbase;
  }

  walk(): Backtrace {
    const { pc = 0, ps, a0 } = this.context;
    let at: Position = { pc, ps, registers: XTENSA_REGISTER_NAMES.map((name) => this.context[name]) };
    const frames: MachineFrame[] = [
      { address: pc, lookup: a0 === undefined ? pc - 1 : pc, trust: 'context', registers: at.registers },
    ];
    // A task that yielded has saved no a0, so its caller is lost. That caller's own is on the stack.
    if (a0 === undefined) at = { pc, registers: this.spilled(at.registers[1], 1) };

    while (frames.length < MAX_FRAMES) {
      const last = frames.at(-1) as MachineFrame;
      const name = this.image.imageAt(last.lookup)?.symbols.functionAt(last.lookup)?.name ?? '';
      if (THREAD_ROOTS.has(name)) return { frames };
      const interrupted = DISPATCHER.test(name) || undefined;
      const early = this.beforeEntry(at);
      if (early) last.registers = undefined;
      const caller = early ?? this.callerOf(at);
      if (typeof caller !== 'object') return { frames, note: interrupted ? undefined : caller };
      at = interrupted ? this.withInterruptFrame(caller) : caller;
      const lookup = interrupted ? at.pc : at.pc - 1;
      frames.push({ address: at.pc, lookup, trust: early ? 'lr' : 'cfi', interrupted, registers: at.registers });
    }
    return { frames, note: CUT_SHORT };
  }

  /** After a call to nowhere, or before ENTRY, the window is still the caller's, and PS tells where its way back is. */
  private beforeEntry({ pc, ps, registers }: Position): Position | undefined {
    if (ps === undefined || (isRunnable(this.image, pc) && !isEntryAt(this.image, pc))) return undefined;
    const groups = (ps >> 16) & 3;
    const link = registers[groups * 4];
    if (groups === 0 || link === undefined || link >>> 30 !== groups) return undefined;
    const address = this.addressIn(link);
    return isRunnable(this.image, address - 1) ? { pc: address, registers: registers.slice(0, groups * 4) } : undefined;
  }

  /** A note if the walk cannot go on, and nothing at the start of the thread. */
  private callerOf({ registers: [link, sp] }: Position): Position | string | undefined {
    if (link === undefined || sp === undefined) return STACK_MISSING;
    if (link % 2 ** 30 === 0) return undefined;
    const [pc, groups] = [this.addressIn(link), link >>> 30];
    if (groups === 0 || !isRunnable(this.image, pc - 1)) return STACK_CORRUPT;
    const registers = this.live(groups) ?? this.spilled(sp, groups);
    return registers[1] === sp ? STACK_CORRUPT : { pc, registers };
  }

  private live(groups: number): Registers | undefined {
    const group = this.group === undefined ? undefined : (this.group - groups + GROUPS) % GROUPS;
    const isLive =
      group !== undefined && group !== this.context.windowbase && ((this.context.windowstart ?? 0) >> group) & 1;
    this.group = isLive ? group : undefined;
    return isLive ? Array.from({ length: groups * 4 }, (_, i) => this.context[`ar${group * 4 + i}`]) : undefined;
  }

  private spilled(calleeSp: number | undefined, groups: number): Registers {
    const words = (end: number | undefined, count: number): Registers =>
      Array.from({ length: count }, (_, i) => (end === undefined ? undefined : this.stack.u32(end - (count - i) * 4)));
    const base = words(calleeSp, 4);
    const outerSp = base[1] === undefined ? undefined : this.stack.u32(base[1] - 12);
    return [...base, ...words(outerSp === undefined ? undefined : outerSp - SAVE_AREA_BYTES, (groups - 1) * 4)];
  }

  /** The dispatcher copies only a0 and sp. All registers are in the frame that it built under the interrupted sp. */
  private withInterruptFrame({ pc, registers: [link, sp = 0] }: Position): Position {
    for (let frame = sp - 16; frame >= sp - MAX_INTERRUPT_FRAME_BYTES; frame -= 16) {
      if (this.stack.u32(frame + 4) !== pc || this.stack.u32(frame + 16) !== sp) continue;
      const registers = XTENSA_REGISTER_NAMES.map((_, i) => this.stack.u32(frame + 12 + i * 4));
      return { pc, ps: this.stack.u32(frame + 8), registers };
    }
    return { pc, registers: [link, sp] };
  }

  /** A windowed call cannot leave its quarter of the address space. */
  private addressIn(link: number): number {
    return (link % 2 ** 30) + (this.image.elf.entry >>> 30) * 2 ** 30;
  }
}
