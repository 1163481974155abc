import type { Memory } from '../../../model/memory.js';

/** What one instruction does, as far as that tells where a value came from. Registers go by their DWARF numbers. */
export interface Instruction {
  size: number;
  /** Every register that it may change. */
  writes: readonly number[];
  /** `offset` is undefined if another register is added. */
  access?: { base: number; offset?: number; width: number; isWrite: boolean };
  /** The registers that get just what the access reads, in the order of their addresses. */
  loads?: readonly number[];
  /** `to` becomes `from` plus `add`; without `from`, it becomes `add`. */
  sets?: { to: number; from?: number; add: number };
  divisor?: number;
  /** The register that holds where a call goes. */
  callsThrough?: number;
  jumpsTo?: number;
  /** It never goes on to the next instruction. */
  leaves?: boolean;
  /** So many of the next instructions may be skipped. */
  conditions?: number;
}

/** `code` also holds the literals. */
export type InstructionDecoder = (code: Memory, address: number) => Instruction | undefined;

/** So many bits of a word, from bit `low` up. */
export function bits(word: number, low: number, count: number): number {
  return (word >>> low) & ((1 << count) - 1);
}

export function signed(value: number, width: number): number {
  return (value << (32 - width)) >> (32 - width);
}

export function range(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}

export function transfer(size: number, register: number, access: NonNullable<Instruction['access']>): Instruction {
  return access.isWrite ? { size, writes: [], access } : { size, writes: [register], access, loads: [register] };
}

export function assignment(size: number, to: number, from: number | undefined, add: number | undefined): Instruction {
  return { size, writes: [to], sets: add === undefined ? undefined : { to, from, add } };
}
