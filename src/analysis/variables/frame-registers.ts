import type { Missing } from '../../model/variables.js';
import type { UnwindRules } from '../../symbols/unwind/rules.js';
import type { MachineFrame } from '../backtrace.js';
import { CALLING_CONVENTIONS, type CallingConvention, type FloatPart } from './calling-conventions.js';
import type { CrashMemory } from './crash-memory.js';
import { type Place, readBits } from './place.js';

type RegisterPlace = Extract<Place, { kind: 'register' }>;

/** The crash report's registers, which are exact also at 64 bits and include the floating-point ones. */
export interface Reported {
  byName: Readonly<Record<string, string>>;
  /** By DWARF number. */
  names: readonly string[];
}

/** The registers of one machine frame: those that unwinding restored, and those that follow from them. */
export class FrameRegisters {
  caller: FrameRegisters | undefined;
  private readonly convention: CallingConvention | undefined;
  private readonly size: number;
  /** A guessed frame spoils all that lie outside it, since they were found from it. */
  private readonly isSound: boolean;
  private spoiledMask: number | undefined;
  private cachedRules: UnwindRules | undefined;

  constructor(
    private readonly memory: CrashMemory,
    readonly frame: MachineFrame,
    private readonly inner: FrameRegisters | undefined,
    /** Only for the frame that crashed. */
    private readonly reported?: Reported,
  ) {
    this.convention = CALLING_CONVENTIONS[memory.image.elf.machineName];
    this.size = memory.image.elf.wordSize;
    this.isSound = frame.trust !== 'scan' && !frame.stale && (inner?.isSound ?? true);
    if (inner && !frame.interrupted) inner.caller = this;
  }

  /** It waits for a call to return, and was not stopped between two instructions. */
  get isCalling(): boolean {
    return this.inner !== undefined && !this.frame.interrupted;
  }

  get isGuess(): boolean {
    return !this.isSound;
  }

  get sp(): number | undefined {
    return this.convention && this.unwound(this.convention.sp);
  }

  /** The stack pointer before the call of this function. */
  get cfa(): number | undefined {
    const { rules, caller } = this;
    const base = rules && !rules.bodyOnly ? this.unwound(rules.cfaRegister) : undefined;
    if (rules && base !== undefined) return base + rules.cfaOffset;
    return caller?.frame.trust === 'cfi' ? caller.sp : undefined;
  }

  /** `survivesCall`: the compiler says that the function which this one called leaves the register alone. */
  read(register: number, survivesCall = false): RegisterPlace {
    const parts = this.convention?.floatParts?.(register);
    if (!parts) return { kind: 'register', register, bits: this.integer(register, survivesCall), size: this.size * 8 };
    let size = 0;
    let bits: bigint | Missing = 0n;
    for (const part of parts) {
      const own = this.float(part);
      if (typeof bits === 'bigint') bits = typeof own === 'bigint' ? bits | (own << BigInt(size)) : own;
      size += part.size * 8;
    }
    return { kind: 'register', register, bits, size };
  }

  private get rules(): UnwindRules | undefined {
    this.cachedRules ??= this.memory.image.unwindTables.rulesAt(this.frame.lookup);
    return this.cachedRules;
  }

  private unwound(register: number): number | undefined {
    return this.isSound ? this.frame.registers?.[register] : undefined;
  }

  /** The registers that unwinding takes to be unchanged, though a function further in has changed them. */
  private get spoiled(): number {
    const { inner, convention, frame } = this;
    if (!convention?.clobberedBy || !this.isSound) return 0;
    if (!inner)
      return frame.lookup < frame.address && convention.panicRegister !== undefined ? 1 << convention.panicRegister : 0;
    if (this.spoiledMask === undefined) {
      const { symbols, memory } = this.memory.image;
      const { start = 0, end = 0 } = symbols.functionAt(inner.frame.lookup) ?? {};
      const code = memory.from(start)?.subarray(0, end - start);
      let mask = inner.spoiled | (code && inner.frame.address > start ? convention.clobberedBy(code, start) : 0);
      for (let register = 0; register < 32; register++) {
        const isRestored =
          register === convention.sp || convention.isScratch(register) || inner.rules?.registers.has(register);
        if (isRestored) mask &= ~(1 << register);
      }
      this.spoiledMask = mask;
    }
    return this.spoiledMask;
  }

  private integer(register: number, survivesCall: boolean): bigint | Missing {
    if (register < 32 && this.spoiled & (1 << register)) return 'optimized-out';
    const value = this.unwound(register);
    if (value !== undefined && Number.isSafeInteger(value)) return BigInt.asUintN(this.size * 8, BigInt(value));
    if (value !== undefined) return this.exactly(register);
    const { rules, convention, inner, cfa } = this;
    // Where the frame pointer was not saved with the crash, the unwinder may still have found the frame's end.
    if (register === rules?.cfaRegister && cfa !== undefined) return BigInt(cfa - rules.cfaOffset);
    if (!this.isCalling || (convention && !convention.isScratch(register))) return 'not-captured';
    const isKept = survivesCall && convention && this.isSound && inner?.rules && !inner.rules.registers.has(register);
    return isKept ? inner.integer(register, true) : 'optimized-out';
  }

  /** A number cannot hold all of 64 bits, so these are read again from where the unwinder had them. */
  private exactly(register: number): bigint | Missing {
    if (!this.isCalling) return this.named(this.reported?.names[register]);
    return this.restored([[register, 0]], this.size, (inner) => inner.integer(register, false));
  }

  private float(part: FloatPart): bigint | Missing {
    if (!this.isSound) return 'not-captured';
    if (!this.inner)
      return this.named(this.convention?.floatProof) === 'not-captured' ? 'not-captured' : this.named(part.name);
    if (!part.isPreserved) return this.isCalling ? 'optimized-out' : 'not-captured';
    return this.restored(part.savedAs, part.size, (inner) => inner.float(part));
  }

  private restored(
    savedAs: FloatPart['savedAs'],
    size: number,
    unchanged: (inner: FrameRegisters) => bigint | Missing,
  ): bigint | Missing {
    const { inner } = this;
    const rules = inner?.rules;
    if (!inner || !rules || rules.bodyOnly) return 'not-captured';
    for (const [register, offset] of savedAs) {
      const rule = rules.registers.get(register);
      if (!rule) continue;
      const { cfa } = inner;
      if (rule.kind !== 'saved' || cfa === undefined) return 'not-captured';
      const place: Place = { kind: 'memory', address: cfa + rule.offset + offset };
      return readBits(this.memory, { place, offset: 0, size: size * 8 });
    }
    return unchanged(inner);
  }

  private named(name = ''): bigint | Missing {
    const text = this.reported?.byName[name];
    return text !== undefined && /^0x[0-9a-f]+$/i.test(text) ? BigInt(text) : 'not-captured';
  }
}
