import { baseType, type Type, VOID } from '../../symbols/dwarf/type.js';
import type { ElfFile } from '../../symbols/elf/elf-file.js';

/** The types that an expression can name even if the firmware never uses them. */
export class CTypes {
  readonly int = this.integer(4, true);
  readonly bool = baseType('bool', { kind: 'bool', size: 1 });
  readonly float = baseType('float', { kind: 'float', size: 4 });
  readonly double = baseType('double', { kind: 'float', size: 8 });

  constructor(private readonly elf: ElfFile) {}

  get wordSize(): number {
    return this.elf.wordSize;
  }

  get char(): Type {
    const isSigned = this.elf.machineName.startsWith('x86');
    return baseType('char', { kind: 'integer', size: 1, isSigned, isCharacter: true, tag: 'char' });
  }

  integer(size: number, isSigned: boolean, name?: string): Type {
    const plain = { 1: 'char', 2: 'short', 4: 'int', 8: 'long long' }[size] ?? '__int128';
    const sign = isSigned ? (size === 1 ? 'signed ' : '') : 'unsigned ';
    return baseType(name ?? sign + plain, { kind: 'integer', size, isSigned, isCharacter: size === 1 });
  }

  /** One that is made of C's keywords. */
  fromKeywords(name: string): Type | undefined {
    if (name === 'void') return VOID;
    if (name === 'char' || name === 'float' || name === 'double') return this[name];
    if (name === 'bool' || name === '_Bool') return this.bool;
    const words = name.split(' ');
    if (!words.every((word) => /^(?:char|short|int|long|signed|unsigned)$/.test(word))) return undefined;
    const longs = words.filter((word) => word === 'long').length;
    const size = words.includes('char') ? 1 : words.includes('short') ? 2 : longs > 1 ? 8 : longs ? this.wordSize : 4;
    return this.integer(size, !words.includes('unsigned'), name === 'unsigned' ? 'unsigned int' : name);
  }

  /** One of `<stdint.h>` or `<stddef.h>`. */
  fromHeaders(name: string): Type | undefined {
    const [, unsigned, width] = /^(u?)int(8|16|32|64|ptr)_t$/.exec(name.replace(/^size_t$/, 'uintptr_t')) ?? [];
    if (!width) return undefined;
    return this.integer(width === 'ptr' ? this.wordSize : Number(width) / 8, !unsigned, name);
  }
}
