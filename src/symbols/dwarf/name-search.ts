import { positionsOf, terminated } from '../byte-search.js';
import { At } from './constants.js';
import type { Entries } from './entry.js';
import type { Unit } from './unit.js';

/** With more texts that end in the name, or more mentions of one, it is quicker to read every unit. */
const MAX_TEXTS = 8;
const MAX_MENTIONS = 5000;

/**
 * The units that may have an entry of a name, with those first that seem to define it. Some come more than once. To search
 * the bytes for the name, and for its offset in `.debug_str`, takes a small part of the time that reading the units would.
 */
export function* unitsMentioning(entries: Entries, name: string): Generator<Unit> {
  const { units } = entries;
  const [first] = units;
  if (!first?.elf.littleEndian) return yield* units;
  const { info, str } = first.sections;
  const text = terminated(name);
  const needles: Uint8Array[] = [];
  for (const offset of positionsOf(text, str)) {
    if (needles.push(new Uint8Array(Uint32Array.of(offset).buffer)) > MAX_TEXTS) return yield* units;
  }
  const possible = new Set<Unit>();
  let mentions = 0;
  for (const needle of [...needles, text]) {
    for (const at of positionsOf(needle, info)) {
      if (++mentions > MAX_MENTIONS) return yield* units;
      const unit = entries.unitAt(at);
      if (unit && seemsToDefine(unit, at)) yield unit;
      else if (unit) possible.add(unit);
    }
  }
  // A unit that names its texts by an index cannot be searched in this way.
  yield* units.filter((unit) => possible.has(unit) || (needles.length > 0 && unit.root?.has(At.strOffsetsBase)));
}

/** The name is usually an entry's first value, after a code of one or two bytes. */
function seemsToDefine(unit: Unit, nameAt: number): boolean {
  const mayBeLong = (unit.sections.info[nameAt - 2] ?? 0) >= 0x80;
  return (mayBeLong ? [2, 1] : [1]).some((length) => {
    const die = unit.dieAt(nameAt - length);
    return die?.has(At.name) && !die.has(At.declaration) && (die.has(At.byteSize) || die.has(At.type));
  });
}
