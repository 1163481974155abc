import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { Call } from '../cpu.js';

const RA = 1;
const Opcode = { jal: 0x6f, jalr: 0x67, auipc: 0x17 } as const;

/** The call that returns to an address, if the instruction before it is one. */
export function riscvCallBefore({ memory, elf }: FirmwareImage, returnAddress: number): Call | undefined {
  const word = memory.u32(returnAddress - 4) ?? 0;
  if (destinationOf(word) === RA && (word & 0x7f) === Opcode.jal)
    return { target: returnAddress - 4 + jumpOffset(word) };
  if (destinationOf(word) === RA && (word & 0x707f) === Opcode.jalr) {
    const upper = memory.u32(returnAddress - 8) ?? 0;
    const isPair = (upper & 0x7f) === Opcode.auipc && destinationOf(upper) === ((word >> 15) & 31);
    const target = returnAddress - 8 + (upper & 0xfffff000) + (word >> 20);
    return isPair ? { target: elf.wordSize === 4 ? target >>> 0 : target } : {};
  }
  const half = memory.read(returnAddress - 2, 2) ?? 0;
  // C.JALR, and C.JAL, which only RV32 has.
  if ((half & 0xf07f) === 0x9002 && destinationOf(half) !== 0) return {};
  if ((half & 0xe003) === 0x2001 && elf.wordSize === 4) return { target: returnAddress - 2 + shortJumpOffset(half) };
  return undefined;
}

function destinationOf(instruction: number): number {
  return (instruction >> 7) & 31;
}

function jumpOffset(word: number): number {
  return ((word >> 31) << 20) | (word & 0xff000) | ((word >> 9) & 0x800) | ((word >> 20) & 0x7fe);
}

function shortJumpOffset(half: number): number {
  // The bit of the offset that each of the instruction's bits 2 to 12 holds.
  const places = [5, 1, 2, 3, 7, 6, 10, 8, 9, 4, 11];
  return (places.reduce((offset, place, i) => offset | (((half >> (i + 2)) & 1) << place), 0) << 20) >> 20;
}
