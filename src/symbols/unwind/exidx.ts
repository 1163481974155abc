import type { Memory } from '../../model/memory.js';
import type { Section } from '../elf/elf-file.js';
import { lastAtOrBelow } from '../range-map.js';
import { LR, PC, SP } from './arm-registers.js';
import type { UnwindRules } from './rules.js';

const EXIDX_CANTUNWIND = 1;
const FINISH = 0xb0;

/** `.ARM.exidx`, as specified by the Exception Handling ABI for the Arm Architecture (EHABI), sections 6 and 10. */
export class ExceptionIndex {
  constructor(
    private readonly section: Section,
    private readonly memory: Memory,
  ) {}

  rulesAt(address: number): UnwindRules | undefined {
    const entryAt = (index: number): number => this.section.address + index * 8;
    const index = lastAtOrBelow(this.section.size >>> 3, address, (i) => this.follow(entryAt(i)));
    const opcodes = index < 0 ? undefined : this.opcodesOf(entryAt(index) + 4);
    return opcodes && interpret(opcodes);
  }

  /** The address that a 31-bit self-relative offset points to. */
  private follow(at: number): number {
    return (at + (((this.memory.u32(at) ?? 0) << 1) >> 1)) >>> 0;
  }

  private opcodesOf(at: number): number[] | undefined {
    const entry = this.memory.u32(at);
    if (entry === undefined || entry === EXIDX_CANTUNWIND) return undefined;
    let table = entry >>> 31 ? at : this.follow(at);
    // After the address of a personality routine, GCC and Clang put the word count first, then the opcodes.
    const isCompact = (this.memory.u32(table) ?? 0) >>> 31 === 1;
    if (!isCompact) table += 4;
    const [first = 0, second = 0, ...rest] = this.bytesOf(table);
    const isShort = isCompact && (first & 0x0f) === 0;
    const opcodes = isCompact && !isShort ? rest : [second, ...rest];
    const moreWords = isShort ? 0 : isCompact ? second : first;
    for (let word = 1; word <= moreWords; word++) opcodes.push(...this.bytesOf(table + word * 4));
    return opcodes;
  }

  private bytesOf(at: number): number[] {
    const word = this.memory.u32(at) ?? 0x80008000;
    return [word >>> 24, (word >>> 16) & 0xff, (word >>> 8) & 0xff, word & 0xff];
  }
}

/** The opcodes pop a virtual stack pointer; where they leave it is the CFA. */
function interpret(opcodes: number[]): UnwindRules | undefined {
  const slots = new Map<number, number>();
  let base = SP;
  let offset = 0;
  const next = (): number => opcodes.shift() ?? FINISH;
  const pop = (mask: number): void => {
    for (let register = 0; register <= PC; register++) {
      if (!(mask & (1 << register))) continue;
      slots.set(register, offset);
      offset += 4;
    }
  };

  for (let op = next(); op !== FINISH; op = next()) {
    if (op < 0x80) {
      offset += (((op & 0x3f) << 2) + 4) * (op & 0x40 ? -1 : 1);
    } else if (op < 0x90) {
      const mask = (((op & 0x0f) << 8) | next()) << 4;
      if (mask === 0 || mask & (1 << SP)) return undefined;
      pop(mask);
    } else if (op < 0xa0) {
      if (slots.size > 0) return undefined;
      [base, offset] = [op & 0x0f, 0];
    } else if (op < 0xb0) {
      pop((((2 << (op & 7)) - 1) << 4) | (op & 8 ? 1 << LR : 0));
    } else if (op === 0xb1) {
      pop(next() & 0x0f);
    } else if (op === 0xb2) {
      let words = 0;
      for (let scale = 1, byte = 0x80; byte & 0x80 && opcodes.length > 0; scale *= 128) {
        byte = next();
        words += (byte & 0x7f) * scale;
      }
      offset += 0x204 + words * 4;
    } else {
      const size = sizeOfOtherPop(op, next);
      if (size === undefined) return undefined;
      offset += size;
    }
  }
  return {
    cfaRegister: base,
    cfaOffset: offset,
    leastFrameSize: Math.max(offset, slots.size * 4),
    registers: new Map([...slots].map(([register, at]) => [register, { kind: 'saved', offset: at - offset }])),
    returnRegister: slots.has(PC) ? PC : LR,
    bodyOnly: true,
  };
}

/** Floating-point registers and the return address authentication code only take up room. */
function sizeOfOtherPop(op: number, next: () => number): number | undefined {
  if (op === 0xb3) return ((next() & 0x0f) + 1) * 8 + 4;
  if (op === 0xb4) return 4;
  if (op === 0xb5) return 0;
  if ((op & 0xf8) === 0xb8) return ((op & 7) + 1) * 8 + 4;
  if (op === 0xc8 || op === 0xc9) return ((next() & 0x0f) + 1) * 8;
  return (op & 0xf8) === 0xd0 ? ((op & 7) + 1) * 8 : undefined;
}
