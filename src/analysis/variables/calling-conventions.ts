import { clobberedByEndless } from './thumb-clobbers.js';

/** A floating-point register, or one half of it. */
export interface FloatPart {
  /** As a crash report calls it. */
  name: string;
  size: number;
  isPreserved: boolean;
  /** The numbers under which unwind tables may say that it was saved, each with its offset in that register. */
  savedAs: [register: number, offset: number][];
}

/** What variables need to know of a processor's registers, by DWARF number. */
export interface CallingConvention {
  sp: number;
  /** A function that is called may change it without saving it. */
  isScratch(register: number): boolean;
  /** As a mask, the other registers that the function with this code changes without saving them. */
  clobberedBy?(code: Uint8Array, address: number): number;
  /** The assembly that raises a panic puts the reason here, unknown to the debug information. */
  panicRegister?: number;
  /** The lowest part first. Undefined for a register that holds no floats. */
  floatParts?(register: number): FloatPart[] | undefined;
  /** A report without this register did not get its floating-point registers from a halted core. */
  floatProof?: string;
}

const ARM_S0 = 64;
const ARM_D0 = 256;

function single(index: number): FloatPart {
  const savedAs: FloatPart['savedAs'] = [
    [ARM_S0 + index, 0],
    [ARM_D0 + (index >> 1), (index & 1) * 4],
  ];
  return { name: `s${index}`, size: 4, isPreserved: index >= 16, savedAs };
}

const within = (register: number, first: number, last: number): boolean => register >= first && register <= last;

/** By the name of the ELF file's machine. Where there is none, a register is known only as the unwinder gives it. */
export const CALLING_CONVENTIONS: Readonly<Record<string, CallingConvention>> = {
  arm: {
    sp: 13,
    isScratch: (register) => register <= 3 || register === 12 || register >= 14,
    clobberedBy: clobberedByEndless,
    panicRegister: 0,
    floatParts(register) {
      if (within(register, ARM_S0, ARM_S0 + 31)) return [single(register - ARM_S0)];
      const low = (register - ARM_D0) * 2;
      return within(register, ARM_D0, ARM_D0 + 15) ? [single(low), single(low + 1)] : undefined;
    },
    // A fault handler prints s0 to s15 from the exception frame, where lazy stacking has not written them.
    floatProof: 's31',
  },
  arm64: { sp: 31, isScratch: (register) => !within(register, 19, 29) && register !== 31 },
  riscv: {
    sp: 2,
    isScratch: (register) => !(within(register, 2, 4) || within(register, 8, 9) || within(register, 18, 27)),
  },
  x86: { sp: 4, isScratch: (register) => !within(register, 3, 7) },
};
