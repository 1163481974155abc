import type { Memory } from '../../model/memory.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { SymbolTable } from '../elf/symbol-table.js';
import { CfiTable } from './cfi-table.js';
import { ExceptionIndex } from './exidx.js';
import type { UnwindRules } from './rules.js';

const SHT_ARM_EXIDX = 0x70000001;

interface Table {
  rulesAt(address: number): UnwindRules | undefined;
}

/** All unwind tables of a file, the most exact first. They are read when first asked. */
export class UnwindTables implements Table {
  private tables?: Table[];

  constructor(
    private readonly elf: ElfFile,
    private readonly symbols: SymbolTable,
    private readonly memory: Memory,
  ) {}

  rulesAt(address: number): UnwindRules | undefined {
    this.tables ??= this.load();
    for (const table of this.tables) {
      const rules = table.rulesAt(address);
      if (rules) return rules;
    }
    return undefined;
  }

  private load(): Table[] {
    const { elf } = this;
    const frames = ['.debug_frame', '.eh_frame'].flatMap((name) => elf.section(name) ?? []);
    const indexes = elf.sections.filter(({ type }) => type === SHT_ARM_EXIDX);
    return [
      ...frames.map((section) => new CfiTable(elf, section, this.symbols)),
      ...indexes.map((section) => new ExceptionIndex(section, this.memory)),
    ];
  }
}
