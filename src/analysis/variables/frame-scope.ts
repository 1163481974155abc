import type { Frame } from '../../model/crash.js';
import { parseWord } from '../../model/hex.js';
import { At } from '../../symbols/dwarf/constants.js';
import type { Entry } from '../../symbols/dwarf/entry.js';
import type { Scope } from '../../symbols/dwarf/inline-tree.js';
import { isArgument, variablesInScope } from '../../symbols/dwarf/scope-variables.js';
import { arrayOf, type Type } from '../../symbols/dwarf/type.js';
import type { MachineFrame } from '../backtrace.js';
import { Activation } from './activation.js';
import type { CrashMemory } from './crash-memory.js';
import { Fuel } from './dwarf-machine.js';
import { FrameRegisters, type Reported } from './frame-registers.js';
import { attemptPlace, valueIn } from './locations.js';
import { Value } from './value.js';

/** An argument or a local variable. Where it is, is worked out when first asked. */
export class Local {
  private found: Value | undefined;
  readonly name: string;
  readonly isArgument: boolean;

  constructor(
    private readonly activation: Activation,
    private readonly entry: Entry,
    private readonly isInlined: boolean,
  ) {
    this.name = entry.name ?? '';
    this.isArgument = isArgument(entry);
  }

  get value(): Value {
    const { activation, entry } = this;
    this.found ??= valueIn(activation.memory, entry, this.sized(this.typeOf(entry)), activation.placeOf(entry));
    return this.found;
  }

  /** What the function was called with. */
  get atEntry(): Value | undefined {
    const { activation, entry } = this;
    if (!this.isArgument || this.isInlined) return undefined;
    return new Value(activation.memory, this.value.type, activation.placeAtEntry(entry));
  }

  private typeOf(entry: Entry): Type {
    return this.activation.memory.image.declarations.types.typeOf(entry);
  }

  /** Gives an array of variable length the length that it has in this call. */
  private sized(type: Type): Type {
    if (type.kind !== 'array' || type.size !== undefined) return type;
    const { bound, count } = type.shape;
    return arrayOf(this.sized(type.target), bound ? this.countOf(bound) : count);
  }

  private countOf(bound: Entry): number | undefined {
    const { activation } = this;
    const attribute = bound.die.has(At.count) ? At.count : At.upperBound;
    const variable = bound.reference(attribute);
    const place = variable
      ? activation.placeOf(variable)
      : attemptPlace(() => ({ kind: 'computed', bits: activation.compute(bound, attribute, new Fuel()) }));
    const number = new Value(activation.memory, this.typeOf(variable ?? bound), place).number;
    return number === undefined || number < 0 ? undefined : number + (attribute === At.count ? 0 : 1);
  }
}

/** What one frame of a backtrace can see. */
export class FrameScope {
  private found: Local[] | undefined;

  constructor(
    readonly activation: Activation,
    private readonly scope: Scope | undefined,
  ) {}

  /** Of the function, or of its inlined copy. */
  get entry(): Entry | undefined {
    return this.activation.memory.image.debug.entries.at(this.scope?.offset);
  }

  /** The arguments, and then the other variables from the innermost block outwards. */
  get locals(): readonly Local[] {
    const { activation, entry, scope } = this;
    this.found ??= (entry ? variablesInScope(entry, activation.lookup) : []).map(
      (variable) => new Local(activation, variable, scope?.caller !== undefined),
    );
    return this.found;
  }
}

/** A scope for each of `frames`, which were made of `machine` by adding the inlined functions and the tail calls. */
export function scopesOf(
  memory: CrashMemory,
  frames: readonly Frame[],
  machine: readonly MachineFrame[],
  reported?: Reported,
): FrameScope[] {
  let next = 0;
  let registers: FrameRegisters | undefined;
  let activation: Activation | undefined;
  let scope: Scope | undefined;
  const enter = ({ address: text, tailCall, interrupted }: Frame): Activation => {
    const address = parseWord(text);
    const own = !tailCall && machine[next]?.address === address ? machine[next++] : undefined;
    if (own) registers = new FrameRegisters(memory, own, registers, registers ? undefined : reported);
    const outer = new Activation(memory, address, own?.lookup ?? address - 1, own && registers);
    if (activation && !interrupted) activation.caller = outer;
    return outer;
  };
  return frames.map((frame, i) => {
    if (activation && frames[i - 1]?.inlined) scope = scope?.caller;
    else {
      activation = enter(frame);
      scope = activation.subprogram?.scopeAt(activation.lookup);
    }
    return new FrameScope(activation, scope);
  });
}
