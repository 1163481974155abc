export const SP = 13;
export const LR = 14;
export const PC = 15;

/** By DWARF register number. */
export const ARM_REGISTER_NAMES = 'r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r10 r11 r12 sp lr pc'.split(' ');

/** By DWARF register number; undefined where the value is not known. */
export type Registers = (number | undefined)[];
