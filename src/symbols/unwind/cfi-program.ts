import type { ByteCursor } from '../../model/bytes.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { UnwindRules } from './rules.js';

/** Call frame instructions, DWARF 5 section 6.4.2. The first three carry an operand in their low six bits. */
const CFA = {
  advanceLoc: 0x40,
  offset: 0x80,
  restore: 0xc0,
  nop: 0x00,
  advanceLoc1: 0x02,
  advanceLoc2: 0x03,
  advanceLoc4: 0x04,
  offsetExtended: 0x05,
  restoreExtended: 0x06,
  undefined: 0x07,
  sameValue: 0x08,
  register: 0x09,
  rememberState: 0x0a,
  restoreState: 0x0b,
  defCfa: 0x0c,
  defCfaRegister: 0x0d,
  defCfaOffset: 0x0e,
  expression: 0x10,
  offsetExtendedSf: 0x11,
  defCfaSf: 0x12,
  defCfaOffsetSf: 0x13,
  valOffset: 0x14,
  valOffsetSf: 0x15,
  valExpression: 0x16,
  gnuArgsSize: 0x2e,
} as const;

const MAX_REMEMBERED = 64;

export interface CommonEntry {
  codeAlignment: number;
  dataAlignment: number;
  returnRegister: number;
  program: Uint8Array;
}

/** The rules in force a distance into a function; undefined if they need an instruction that is not supported. */
export function runFrameProgram(
  elf: ElfFile,
  cie: CommonEntry,
  program: Uint8Array,
  distance: number,
): UnwindRules | undefined {
  const { returnRegister } = cie;
  const blank: UnwindRules = { cfaRegister: -1, cfaOffset: 0, leastFrameSize: 0, registers: new Map(), returnRegister };
  const initial = new FrameProgram(cie, blank).run(elf.cursor(cie.program), Number.POSITIVE_INFINITY);
  return initial && new FrameProgram(cie, initial).run(elf.cursor(program), distance);
}

function copy(rules: UnwindRules): UnwindRules {
  return { ...rules, registers: new Map(rules.registers) };
}

class FrameProgram {
  private rules: UnwindRules;
  private readonly remembered: UnwindRules[] = [];

  constructor(
    private readonly cie: CommonEntry,
    private readonly initial: UnwindRules,
  ) {
    this.rules = copy(initial);
  }

  run(cursor: ByteCursor, distance: number): UnwindRules | undefined {
    let location = 0;
    while (cursor.remaining > 0 && location <= distance) {
      const byte = cursor.u8();
      const opcode = byte & 0xc0 || byte;
      if (opcode === CFA.advanceLoc) {
        location += (byte & 0x3f) * this.cie.codeAlignment;
      } else if (opcode >= CFA.advanceLoc1 && opcode <= CFA.advanceLoc4) {
        location += cursor.word(2 ** (opcode - CFA.advanceLoc1)) * this.cie.codeAlignment;
      } else if (!this.changeCfa(opcode, cursor) && !this.changeRegister(opcode, byte & 0x3f, cursor)) {
        return undefined;
      }
    }
    return this.rules;
  }

  private changeCfa(opcode: number, cursor: ByteCursor): boolean {
    const { rules } = this;
    const factored = (): number => cursor.sleb() * this.cie.dataAlignment;
    if (opcode === CFA.defCfa || opcode === CFA.defCfaSf || opcode === CFA.defCfaRegister) {
      rules.cfaRegister = cursor.uleb();
    }
    if (opcode === CFA.defCfa || opcode === CFA.defCfaOffset) rules.cfaOffset = cursor.uleb();
    else if (opcode === CFA.defCfaSf || opcode === CFA.defCfaOffsetSf) rules.cfaOffset = factored();
    else if (opcode !== CFA.defCfaRegister) return this.changeState(opcode, cursor);
    // The common entry defines the CFA by the stack pointer.
    if (rules.cfaRegister === this.initial.cfaRegister) rules.leastFrameSize = rules.cfaOffset;
    return true;
  }

  private changeState(opcode: number, cursor: ByteCursor): boolean {
    if (opcode === CFA.rememberState) return this.remembered.push(copy(this.rules)) <= MAX_REMEMBERED;
    if (opcode === CFA.restoreState) this.rules = this.remembered.pop() ?? this.rules;
    if (opcode === CFA.gnuArgsSize) cursor.uleb();
    return opcode === CFA.restoreState || opcode === CFA.gnuArgsSize || opcode === CFA.nop;
  }

  private changeRegister(opcode: number, embedded: number, cursor: ByteCursor): boolean {
    const { registers } = this.rules;
    const { dataAlignment } = this.cie;
    const register = opcode === CFA.offset || opcode === CFA.restore ? embedded : cursor.uleb();
    switch (opcode) {
      case CFA.offset:
      case CFA.offsetExtended:
        registers.set(register, { kind: 'saved', offset: cursor.uleb() * dataAlignment });
        return true;
      case CFA.offsetExtendedSf:
        registers.set(register, { kind: 'saved', offset: cursor.sleb() * dataAlignment });
        return true;
      case CFA.valOffset:
      case CFA.valOffsetSf: {
        const factor = opcode === CFA.valOffset ? cursor.uleb() : cursor.sleb();
        registers.set(register, { kind: 'value', offset: factor * dataAlignment });
        return true;
      }
      case CFA.restore:
      case CFA.restoreExtended:
      case CFA.sameValue: {
        const original = opcode === CFA.sameValue ? undefined : this.initial.registers.get(register);
        if (original) registers.set(register, original);
        else registers.delete(register);
        return true;
      }
      case CFA.register:
        registers.set(register, { kind: 'register', register: cursor.uleb() });
        return true;
      case CFA.undefined:
        registers.set(register, { kind: 'undefined' });
        return true;
      case CFA.expression:
      case CFA.valExpression:
        cursor.skip(cursor.uleb());
        registers.set(register, { kind: 'undefined' });
        return register !== this.cie.returnRegister;
      default:
        return false;
    }
  }
}
