import type { MachineFrame } from '../backtrace.js';
import { toSourceFrames } from '../frames.js';
import { remembered } from '../remembered.js';
import { objectsAt } from '../rtos/objects.js';
import type { Dump } from '../rtos/rtos.js';
import { type FrameScope, scopesOf } from '../variables/frame-scope.js';
import { heldIn, memberAt, partAt, storedAt } from '../variables/holders.js';
import type { NamedValue } from '../variables/members.js';
import type { Instruction } from './instructions/instruction.js';
import { decoderFor } from './instructions/list.js';

const MAX_FUNCTION_BYTES = 64 * 1024;
const MAX_STEPS_BACK = 32;
const MAX_DEPTH = 6;
const RISCV_GP = 3;

export interface Placed extends Instruction {
  address: number;
}

/** A register holds this expression of the source, plus an offset. */
export interface Origin extends NamedValue {
  offset: number;
}

/**
 * The instructions that must have run, in order, up to the one that holds `lookup`. The run begins after the last
 * place that another path could have joined.
 */
export const straightRunTo = remembered((image, lookup: number): readonly Placed[] => {
  const decode = decoderFor(image);
  const { start, end } = image.symbols.functionAt(lookup) ?? { start: 0, end: 0 };
  const all: Placed[] = [];
  let skippable = 0;
  for (let address = start; address < end && end - start <= MAX_FUNCTION_BYTES; ) {
    const instruction = decode?.(image.memory, address);
    if (!instruction) break;
    const { size, writes, access, conditions = 0 } = instruction;
    // What a conditional instruction left in its register is not known.
    const isOptional = skippable > 0 && address + size <= lookup;
    all.push(isOptional ? { address, size, writes, access } : { ...instruction, address });
    skippable = Math.max(skippable - 1, conditions);
    address += size;
  }
  const last = all.findIndex(({ address, size }) => lookup >= address && lookup < address + size);
  const targets = new Set(all.map(({ jumpsTo }) => jumpsTo));
  let first = last;
  while (first > 0 && last - first < MAX_STEPS_BACK && !targets.has(all[first]?.address) && !all[first - 1]?.leaves)
    first--;
  return last < 0 ? [] : all.slice(first, last + 1);
});

/** Names what the registers held before the last instruction of a run, by following them back to variables. */
export class Tracer {
  private readonly scopes: FrameScope[][] = [];

  constructor(
    private readonly dump: Dump,
    private readonly frame: MachineFrame,
    private readonly run: readonly Placed[],
  ) {}

  /** The variable that is in a register, or else what the register was loaded from. */
  originOf(register: number, at = this.run.length - 1, depth = 0): Origin | undefined {
    return originIn(heldIn(this.scopesAt(at), register)[0]) ?? this.sourceOf(register, at, depth);
  }

  /** What a register was loaded from. */
  sourceOf(register: number, at = this.run.length - 1, depth = 0): Origin | undefined {
    const index = this.writerOf(register, at);
    const { sets, loads, access } = this.run[index] ?? {};
    if (depth > MAX_DEPTH) return undefined;
    if (sets?.to === register && sets.from !== undefined) {
      const origin = this.originOf(sets.from, index, depth + 1);
      return origin && { ...origin, offset: origin.offset + sets.add };
    }
    if (!loads?.includes(register) || access?.offset === undefined) return undefined;
    const { base, width } = access;
    const offset = access.offset + loads.indexOf(register) * width;
    const address = this.valueOf(base, index, depth);
    return (
      memberBehind(this.originOf(base, index, depth + 1), offset, width) ??
      (address === undefined ? undefined : this.objectAt(address + offset, width, index))
    );
  }

  /** What a register held before an instruction, if it holds that still or was given a constant. */
  valueOf(register: number, at = this.run.length - 1, depth = 0): number | undefined {
    const kept = this.isChangedFrom(register, at) ? undefined : this.frame.registers?.[register];
    if (kept !== undefined) return kept;
    if (this.dump.crash.arch === 'riscv' && register === RISCV_GP)
      return this.dump.image.symbols.named('__global_pointer$')?.start;
    const index = this.writerOf(register, at);
    const { sets } = this.run[index] ?? {};
    if (sets?.to !== register || depth > MAX_DEPTH) return undefined;
    const from = sets.from === undefined ? 0 : this.valueOf(sets.from, index, depth + 1);
    return from === undefined ? undefined : from + sets.add;
  }

  private writerOf(register: number, before: number): number {
    return this.run.findLastIndex(({ writes }, i) => i < before && writes.includes(register));
  }

  private isChangedFrom(register: number, at: number): boolean {
    return this.run.slice(at, -1).some(({ writes }) => writes.includes(register));
  }

  private objectAt(address: number, width: number, at: number): Origin | undefined {
    const { image, typed } = this.dump;
    const [global] = objectsAt(image, address);
    const value = global && typed.at(global.type, global.address);
    const part = value && partAt({ name: global.name, value }, address - global.address);
    return originIn(storedAt(this.scopesAt(at), address) ?? part, width);
  }

  /** With the variables where they lay before an instruction of the run. */
  private scopesAt(at: number): FrameScope[] {
    const { image, typed, crash } = this.dump;
    const address = this.run[at]?.address ?? 0;
    const registers = this.frame.registers?.map((value, number) =>
      this.isChangedFrom(number, at) ? undefined : value,
    );
    const machine = [{ address, lookup: address, trust: 'context' as const, registers }];
    this.scopes[at] ??= scopesOf(typed.memory, toSourceFrames(image, machine, crash.capture.wordSize), machine);
    return this.scopes[at];
  }
}

/** What lies so far behind a pointer: `sensor->config`, `*count` or `samples[2]`. */
export function memberBehind(pointer: Origin | undefined, offset: number, width: number): Origin | undefined {
  if (!pointer) return undefined;
  const { name, value } = pointer;
  return originIn(memberAt({ name: name.startsWith('*') ? `(${name})` : name, value }, pointer.offset + offset), width);
}

/** A load of another width takes only a part of the variable, or more than it. */
function originIn(found: NamedValue | undefined, width = found?.value.type.size): Origin | undefined {
  return found && found.value.type.size === width ? { ...found, offset: 0 } : undefined;
}
