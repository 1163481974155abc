import type { RangeMap } from '../range-map.js';
import { At, Form } from './constants.js';
import { tolerate } from './encoding.js';
import type { Unit, Value } from './unit.js';

/** References between entries are followed this far, which also ends a cycle. */
const MAX_HOPS = 8;

export interface EntryNames {
  name: string | undefined;
  linkageName: string | undefined;
  /** The linkage name as it is shown, kept here by the first who demangles it. */
  demangled: string | undefined;
}

export const NAMELESS: EntryNames = { name: undefined, linkageName: undefined, demangled: undefined };

/** The names of entries: their own, or those of the entries that they complete or are copies of. */
export class Names {
  private readonly byEntry = new Map<number, EntryNames>();
  /** By offset in `.debug_str`. Each unit describes an inline function again, but the linker merges the texts. */
  private readonly texts = new Map<number, string | undefined>();

  constructor(private readonly units: RangeMap<Unit>) {}

  of(offset: number, hops = 0): EntryNames {
    const cached = this.byEntry.get(offset);
    if (cached) return cached;
    const unit = this.units.find(offset);
    const die = unit?.dieAt(offset);
    if (!unit || !die || hops > MAX_HOPS) return NAMELESS;
    const origin = unit.reference(die.get(At.abstractOrigin) ?? die.get(At.specification));
    const inherited = origin === undefined ? NAMELESS : this.of(origin, hops + 1);
    const name = this.text(unit, die.get(At.name));
    const linkageName = this.text(unit, die.get(At.linkageName)) ?? this.text(unit, die.get(At.mipsLinkageName));
    const names =
      name === undefined && linkageName === undefined
        ? inherited
        : { name: name ?? inherited.name, linkageName: linkageName ?? inherited.linkageName, demangled: undefined };
    this.byEntry.set(offset, names);
    return names;
  }

  private text(unit: Unit, value: Value | undefined): string | undefined {
    if (!value) return undefined;
    if (value.form !== Form.strp) return tolerate(() => unit.string(value)) || undefined;
    let text = this.texts.get(value.raw);
    if (text === undefined) {
      text = unit.string(value) || undefined;
      this.texts.set(value.raw, text);
    }
    return text;
  }
}
