import { stringAt } from '../../model/bytes.js';
import type { InternedStrings } from '../../model/compact-log.js';
import type { ElfFile } from './elf-file.js';

/** The SDK's format strings and assertion texts, whose addresses are their ids. */
export function readInternedStrings(elf: ElfFile): InternedStrings {
  const texts: Record<number, string> = {};
  // Without the SDK's linker script there is a section for each string.
  for (const section of elf.sections.filter(({ name }) => name.startsWith('.fieldtrace_fmt'))) {
    const bytes = elf.contents(section);
    for (let at = 0; at < bytes.length; at++) {
      if (bytes[at] !== 0 && !bytes[at - 1]) texts[section.address + at] = stringAt(bytes, at);
    }
  }
  return { wordSize: elf.wordSize, texts };
}
