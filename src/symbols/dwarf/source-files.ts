import { At } from './constants.js';
import type { DebugInfo } from './debug-info.js';
import { tolerate } from './encoding.js';
import { fullPathOf, readLineHeader } from './line-header.js';

/** Every file that the line tables name, spelt as frames spell it. */
export function sourceFilesOf({ entries }: DebugInfo): Set<string> {
  const paths = new Set<string>();
  for (const unit of entries.units) {
    const offset = unit.type ? undefined : unit.root?.number(At.stmtList);
    if (offset === undefined) continue;
    const header = tolerate(() => readLineHeader(unit, unit.elf.cursor(unit.sections.line, offset)));
    for (let index = 0; header && index < header.files.length; index++) {
      const path = fullPathOf(unit, header, index);
      if (path) paths.add(path);
    }
  }
  return paths;
}
