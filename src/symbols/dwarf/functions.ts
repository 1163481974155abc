import type { Range } from '../range-map.js';
import type { Abbreviation } from './abbreviations.js';
import { At, Tag } from './constants.js';
import { tolerate } from './encoding.js';
import { InlineTree, type Scope } from './inline-tree.js';
import { rangesOf } from './ranges.js';
import type { Unit } from './unit.js';

export interface CallSite {
  /** Of its entry. */
  offset: number;
  /** The address after the call or jump. */
  returnAddress: number;
  /** The offset of the callee's entry; undefined for a call through a pointer. */
  target?: number;
  isTailCall: boolean;
}

const LISTS_TAIL_CALLS = [At.callAllCalls, At.callAllTailCalls, At.gnuAllCallSites, At.gnuAllTailCallSites];

/** A function that has code. The entries inside it are only noted, and read when an address falls in it. */
export class Subprogram {
  /** Two numbers for each inlined scope: the offset of its entry, and its caller, counted from 1 or 0 for the function. */
  readonly inlined: number[] = [];
  readonly callSiteOffsets: number[] = [];
  private tree: InlineTree | undefined;
  private sites: CallSite[] | undefined;

  constructor(
    private readonly unit: Unit,
    readonly offset: number,
    readonly ranges: Range[],
  ) {}

  /** Those of its inlined scopes too. */
  get callSites(): CallSite[] {
    const { unit } = this;
    this.sites ??= this.callSiteOffsets.flatMap((at) => tolerate(() => readCallSite(unit, at)) ?? []);
    return this.sites;
  }

  /** The compiler promises that no tail call is missing from `callSites`. */
  get listsAllTailCalls(): boolean {
    const die = this.unit.dieAt(this.offset);
    return LISTS_TAIL_CALLS.some((attribute) => die?.number(attribute));
  }

  /** The innermost scope, whose callers lead out to the function itself. */
  scopeAt(address: number): Scope {
    this.tree ??= new InlineTree(this.unit, this.offset, this.inlined);
    return this.tree.innermostAt(address);
  }
}

interface Nesting {
  owner: Subprogram;
  scope: number;
}

/** Every function of a unit that has code, including those that the linker later discarded. */
export function readSubprograms(unit: Unit): Subprogram[] {
  const subprograms: Subprogram[] = [];
  const visit = ({ tag, hasAddresses }: Abbreviation, offset: number, parent?: Nesting): Nesting | undefined => {
    if (tag === Tag.subprogram) {
      const owner = hasAddresses ? readSubprogram(unit, offset) : undefined;
      if (!owner) return undefined;
      subprograms.push(owner);
      return { owner, scope: 0 };
    }
    if (!parent) return undefined;
    const { owner } = parent;
    if (tag === Tag.inlinedSubroutine) return { owner, scope: owner.inlined.push(offset, parent.scope) / 2 };
    if (tag === Tag.callSite || tag === Tag.gnuCallSite) owner.callSiteOffsets.push(offset);
    return parent;
  };
  tolerate(() => unit.walk(visit));
  return subprograms;
}

function readSubprogram(unit: Unit, offset: number): Subprogram | undefined {
  const ranges = rangesOf(unit, unit.readDie(offset));
  return ranges.length > 0 ? new Subprogram(unit, offset, ranges) : undefined;
}

function readCallSite(unit: Unit, offset: number): CallSite | undefined {
  const die = unit.readDie(offset);
  // For a tail call Clang gives the jump's own address; a short instruction on stands in for the address after it.
  const jump = unit.address(die.get(At.callPc));
  const returnAddress = unit.address(die.get(At.callReturnPc) ?? die.get(At.lowPc)) ?? (jump && jump + 2);
  if (returnAddress === undefined) return undefined;
  return {
    offset,
    returnAddress,
    target: unit.reference(die.get(At.callOrigin) ?? die.get(At.abstractOrigin)),
    isTailCall: Boolean(die.number(At.callTailCall) ?? die.number(At.gnuTailCall)),
  };
}
