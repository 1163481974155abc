import { concatBytes } from '../../model/bytes.js';
import type { ElfFile } from '../elf/elf-file.js';

const NAMES = ['info', 'abbrev', 'str', 'line', 'line_str', 'str_offsets', 'addr', 'ranges', 'rnglists'] as const;

export type SectionName = (typeof NAMES)[number];

export interface DebugSections extends Record<SectionName, Uint8Array> {
  /** DWARF 4 keeps type units in `.debug_types`. They follow the others in `info` from here, so that one offset names any entry. */
  typesAt: number;
}

export function loadDebugSections(elf: ElfFile): DebugSections {
  const contents = (name: string): Uint8Array => elf.contents(elf.section(`.debug_${name}`));
  const sections = Object.fromEntries(NAMES.map((name) => [name, contents(name)])) as Record<SectionName, Uint8Array>;
  const { info } = sections;
  const types = contents('types');
  return { ...sections, info: types.length > 0 ? concatBytes([info, types]) : info, typesAt: info.length };
}
