import { At } from '../../symbols/dwarf/constants.js';
import { type Entry, isFromGcc } from '../../symbols/dwarf/entry.js';
import type { Subprogram } from '../../symbols/dwarf/functions.js';
import { type Location, locationAt } from '../../symbols/dwarf/location-lists.js';
import { Op, STANDARD_OPS } from '../../symbols/dwarf/operations.js';
import { argumentAt, callsOnly } from './call-sites.js';
import type { CrashMemory } from './crash-memory.js';
import { Unknown } from './dwarf-arithmetic.js';
import { DwarfMachine, Fuel, need, type Parameter, registerIn, type Surroundings } from './dwarf-machine.js';
import type { FrameRegisters } from './frame-registers.js';
import { attemptPlace, constantOf } from './locations.js';
import { OPTIMIZED_OUT, type Place } from './place.js';

/** One call of a function that has not returned, with all that was inlined into it. It says where its variables are. */
export class Activation {
  /** Undefined if an exception began this one. */
  caller: Activation | undefined;
  readonly subprogram: Subprogram | undefined;
  private readonly entry: Entry | undefined;

  constructor(
    readonly memory: CrashMemory,
    /** As in `MachineFrame`. */
    readonly address: number,
    readonly lookup: number,
    /** Undefined for a function that left by a jump, and gave up its registers and its stack before that. */
    readonly registers: FrameRegisters | undefined,
  ) {
    const { debug } = memory.image;
    this.subprogram = debug.subprogramAt(lookup);
    this.entry = debug.entries.at(this.subprogram?.offset);
  }

  placeOf(variable: Entry, fuel = new Fuel()): Place {
    return attemptPlace(() => {
      const holder = variable.die.has(At.constValue) ? undefined : variable.holderOf(At.location);
      if (!holder) return this.registers?.isGuess ? OPTIMIZED_OUT : constantOf(variable);
      const location = need(locationAt(holder, At.location, this.lookup));
      const place = new DwarfMachine(holder, location.code, this.surroundings(location), fuel).locate();
      if (this.isYetToBeStored(place, location)) return OPTIMIZED_OUT;
      const isLost = place.kind === 'register' && place.bits === 'optimized-out';
      return (isLost && this.asCalledWith(holder, fuel)) || place;
    });
  }

  /** What an argument was when the function was called, if it came in a register and the caller still has it. */
  placeAtEntry(argument: Entry): Place {
    return attemptPlace(() => {
      const { code } = need(locationAt(argument, At.location, need(this.subprogram?.ranges[0]).start));
      const bits = this.entryValue({ register: need(registerIn(code)) }, new Fuel());
      return { kind: 'computed', bits, size: this.memory.image.elf.wordSize * 8 };
    });
  }

  /** The number that an attribute's expression gives here. Throws `Unknown`. */
  compute(owner: Entry, attribute: number, fuel: Fuel): bigint {
    const { code } = need(locationAt(owner, attribute, this.lookup));
    return new DwarfMachine(owner, code, this.surroundings(), fuel).compute();
  }

  /** Clang gives an argument its entry value only if it never changes, and then only from the end of the call that loses it. */
  private asCalledWith(argument: Entry, fuel: Fuel): Place | undefined {
    const { code } = locationAt(argument, At.location, this.address) ?? {};
    const op = code?.[0] ?? 0;
    if (isFromGcc(argument.unit) || !code || (STANDARD_OPS[op] ?? op) !== Op.entryValue) return undefined;
    return new DwarfMachine(argument, code, this.surroundings(), fuel).locate();
  }

  private surroundings(location?: Location): Surroundings {
    const { memory, registers } = this;
    return {
      memory,
      register: (register) =>
        registers?.read(register, location && registers.isCalling && this.outlastsCall(location)) ?? {
          kind: 'register',
          register,
          bits: 'optimized-out',
          size: 0,
        },
      frameBase: (fuel) => this.compute(need(this.entry), At.frameBase, fuel),
      cfa: () => BigInt(need<number>(need(registers).cfa ?? 'not-captured')),
      entryValue: (parameter, fuel) => this.entryValue(parameter, fuel),
      placeOf: (variable, fuel) => this.placeOf(variable, fuel),
    };
  }

  /**
   * GCC keeps values in scratch registers across a call of a function that it knows to leave them alone, and ends the
   * location in any other scratch register inside the call. Clang lets a location run on to the call's end.
   */
  private outlastsCall({ end }: Location): boolean {
    const { entry } = this;
    if (!entry || !isFromGcc(entry.unit)) return false;
    // These attributes show that it followed the variables through the function.
    return end === undefined ? entry.die.has(At.callAllCalls) || entry.die.has(At.gnuAllCallSites) : end > this.address;
  }

  /** Without optimisation a variable has one slot for the whole function, also before the prologue has filled it. */
  private isYetToBeStored(place: Place, { code, end }: Location): boolean {
    const { registers } = this;
    const isOnStack = code[0] === Op.fbreg || (code[0] !== Op.addr && code[0] !== Op.addrx && end === undefined);
    if (place.kind !== 'memory' || !registers || registers.isCalling || !isOnStack) return false;
    if (place.address < (registers.sp ?? Number.NEGATIVE_INFINITY)) return true;
    if (!this.memory.image.debug.isInPrologue(this.lookup)) return false;
    // An argument that the caller put on the stack is there from the start.
    const base = this.entry?.block(At.frameBase);
    return base?.[0] !== Op.callFrameCfa || place.address < (registers.cfa ?? Number.POSITIVE_INFINITY);
  }

  private entryValue(parameter: Parameter, fuel: Fuel): bigint {
    const { caller, subprogram } = this;
    const { debug } = this.memory.image;
    const site = caller?.subprogram?.callSites.find(({ returnAddress }) => returnAddress === caller.address);
    const entry = debug.entries.at(site?.offset);
    if (!caller || caller.registers?.isGuess || !site || !entry || !subprogram) throw new Unknown();
    const attribute = entry.die.has(At.callTarget) ? At.callTarget : At.gnuCallSiteTarget;
    const target =
      site.target === undefined ? Number(caller.compute(entry, attribute, fuel)) : debug.entryPointOf(site.target);
    if (!callsOnly(debug, need(target), subprogram)) throw new Unknown();
    const argument = need(argumentAt(entry, parameter));
    // Why the caller lacks the value is no concern of the function, which itself has dropped it.
    try {
      return caller.compute(argument, argument.die.has(At.callValue) ? At.callValue : At.gnuCallSiteValue, fuel);
    } catch (error) {
      throw error instanceof Unknown ? new Unknown() : error;
    }
  }
}
