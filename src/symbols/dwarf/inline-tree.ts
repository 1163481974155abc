import { At } from './constants.js';
import { tolerate } from './encoding.js';
import type { EntryNames } from './names.js';
import { rangesOf } from './ranges.js';
import type { Die, Unit } from './unit.js';

const NONE = -1;

/** A function's own code, or a copy of it inlined into another. */
export interface Scope {
  /** Of its own entry. */
  offset: number;
  /** The offset of the entry that its names are read from when wanted. */
  namedAt: number;
  names: EntryNames | undefined;
  /** The scope that it is inlined into. */
  caller: Scope | undefined;
  callFile: number | undefined;
  callLine: number | undefined;
  /** The last of the spans of the scopes inlined directly into this one. */
  lastSpan: number;
}

/** The fields of a span, which is one range of an inlined scope. `previous` links the spans that have the same caller. */
const Span = { start: 0, end: 1, scope: 2, previous: 3 } as const;

/** What is inlined where in one function. */
export class InlineTree {
  private readonly scopes: Scope[];
  /** Side by side in one array, because a search passes hundreds of them in a large function. */
  private readonly spans: number[] = [];

  /** `inlined` is as in `Subprogram`. */
  constructor(unit: Unit, offset: number, inlined: readonly number[]) {
    this.scopes = [
      {
        offset,
        namedAt: offset,
        names: undefined,
        caller: undefined,
        callFile: undefined,
        callLine: undefined,
        lastSpan: NONE,
      },
    ];
    tolerate(() => {
      for (let i = 0; i < inlined.length; i += 2) this.add(unit, inlined[i] as number, inlined[i + 1] as number);
    });
  }

  /** Where the scopes inlined into one caller overlap, the last of them counts. */
  innermostAt(address: number): Scope {
    const { spans, scopes } = this;
    let scope = scopes[0] as Scope;
    for (let at = scope.lastSpan; at !== NONE; ) {
      if (address >= (spans[at + Span.start] as number) && address < (spans[at + Span.end] as number)) {
        scope = scopes[spans[at + Span.scope] as number] as Scope;
        at = scope.lastSpan;
      } else at = spans[at + Span.previous] as number;
    }
    return scope;
  }

  private add(unit: Unit, offset: number, callerIndex: number): void {
    const { spans, scopes } = this;
    const die = unit.readDie(offset);
    const caller = scopes[callerIndex] as Scope;
    for (const { start, end } of rangesOf(unit, die)) {
      const at = spans.length;
      spans.push(start, end, scopes.length, caller.lastSpan);
      caller.lastSpan = at;
    }
    scopes.push({
      offset,
      namedAt: originIfNameless(unit, die) ?? offset,
      names: undefined,
      caller,
      callFile: die.number(At.callFile),
      callLine: die.number(At.callLine) || undefined,
      lastSpan: NONE,
    });
  }
}

/** All the copies of a function share its names, which are then read once. */
function originIfNameless(unit: Unit, die: Die): number | undefined {
  const isNamed = die.has(At.name) || die.has(At.linkageName) || die.has(At.mipsLinkageName);
  return isNamed ? undefined : unit.reference(die.get(At.abstractOrigin));
}
