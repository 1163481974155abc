import type { ElfFile } from '../elf/elf-file.js';

const NAMES = ['info', 'abbrev', 'str', 'line', 'line_str', 'str_offsets', 'addr', 'ranges', 'rnglists'] as const;

export type DebugSections = Record<(typeof NAMES)[number], Uint8Array>;

export function loadDebugSections(elf: ElfFile): DebugSections {
  return Object.fromEntries(NAMES.map((name) => [name, elf.contents(elf.section(`.debug_${name}`))])) as DebugSections;
}
