import type { Range } from '../range-map.js';
import { At, Tag } from './constants.js';
import { tolerate } from './encoding.js';
import { rangesOf } from './ranges.js';
import type { Die, Unit } from './unit.js';

/** A function's own code, or a copy of it inlined into another. */
export interface Scope {
  /** Of the entry, from which the name is read when wanted. */
  offset: number;
  ranges: Range[];
  inlined: Scope[];
  callFile?: number;
  callLine?: number;
}

export interface CallSite {
  /** The address after the call or jump. */
  returnAddress: number;
  /** The offset of the callee's entry; undefined for a call through a pointer. */
  target?: number;
  isTailCall: boolean;
}

export interface Subprogram extends Scope {
  /** Those of its inlined scopes too. */
  callSites: CallSite[];
  /** The compiler promises that no tail call is missing from `callSites`. */
  listsAllTailCalls: boolean;
}

interface Nesting {
  scope: Scope;
  owner: Subprogram;
}

const LISTS_TAIL_CALLS = [At.callAllCalls, At.callAllTailCalls, At.gnuAllCallSites, At.gnuAllTailCallSites];

function isWanted(tag: number): boolean {
  return tag === Tag.subprogram || tag === Tag.inlinedSubroutine || tag === Tag.callSite || tag === Tag.gnuCallSite;
}

/** Every function of a unit that has code, including those that the linker later discarded. */
export function readSubprograms(unit: Unit): Subprogram[] {
  const subprograms: Subprogram[] = [];
  const visit = (die: Die, offset: number, parent?: Nesting): Nesting | undefined => {
    if (die.tag === Tag.subprogram) {
      const listsAllTailCalls = LISTS_TAIL_CALLS.some((attribute) => die.number(attribute));
      const owner: Subprogram = { offset, ranges: rangesOf(unit, die), inlined: [], callSites: [], listsAllTailCalls };
      if (owner.ranges.length > 0) subprograms.push(owner);
      return { scope: owner, owner };
    }
    if (parent && die.tag === Tag.inlinedSubroutine) {
      const [callFile, callLine] = [die.number(At.callFile), die.number(At.callLine)];
      const scope: Scope = { offset, ranges: rangesOf(unit, die), inlined: [], callFile, callLine };
      parent.scope.inlined.push(scope);
      return { scope, owner: parent.owner };
    }
    const site = readCallSite(unit, die);
    if (site) parent?.owner.callSites.push(site);
    return parent;
  };
  tolerate(() => unit.walk(isWanted, visit));
  return subprograms;
}

function readCallSite(unit: Unit, die: Die): CallSite | undefined {
  // For a tail call Clang gives the jump's own address; a short instruction on stands in for the address after it.
  const jump = unit.address(die.get(At.callPc));
  const returnAddress = unit.address(die.get(At.callReturnPc) ?? die.get(At.lowPc)) ?? (jump && jump + 2);
  if (returnAddress === undefined) return undefined;
  return {
    returnAddress,
    target: unit.reference(die.get(At.callOrigin) ?? die.get(At.abstractOrigin)),
    isTailCall: Boolean(die.number(At.callTailCall) ?? die.number(At.gnuTailCall)),
  };
}

/** The function, then each scope inlined into the one before, down to the address. */
export function scopesAt(subprogram: Subprogram, address: number): Scope[] {
  const holds = ({ ranges }: Scope): boolean => ranges.some(({ start, end }) => address >= start && address < end);
  const chain: Scope[] = [];
  for (let scope: Scope | undefined = subprogram; scope; scope = scope.inlined.findLast(holds)) chain.push(scope);
  return chain;
}
