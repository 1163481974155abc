import type { DebugInfo } from './debug-info.js';
import type { CallSite } from './functions.js';

const MAX_STEPS = 256;

/**
 * The jumps that must have led from a call to the function now running, innermost first, as the addresses after them.
 *
 * A function that ends by jumping to another leaves nothing on the stack. But if a call site names a callee other than
 * the running function, the callee's own tail calls show the way there. Where there are several ways, only the steps
 * that all of them begin or end with are certain. GDB reasons the same way.
 */
export function inferTailCalls(debug: DebugInfo, returnAddress: number, runningAt: number): number[] {
  const running = debug.subprogramAt(runningAt);
  const call = debug.subprogramAt(returnAddress - 1)?.callSites.find((site) => site.returnAddress === returnAddress);
  if (!running || !call) return [];

  const ways: CallSite[][] = [];
  let steps = 0;
  /** False if a way cannot be followed, so that nothing is certain. */
  const explore = (site: CallSite, way: CallSite[]): boolean => {
    const entry = site.target === undefined ? undefined : debug.entryPointOf(site.target);
    const callee = entry === undefined ? undefined : debug.subprogramAt(entry);
    if (!callee || ++steps > MAX_STEPS) return false;
    if (callee === running) {
      ways.push(way);
      return true;
    }
    const onward = callee.listsAllTailCalls ? callee.callSites.filter((next) => next.isTailCall) : [];
    return onward.every((next) => way.includes(next) || explore(next, [...way, next]));
  };
  const [first, ...others] = explore(call, []) ? ways : [];
  if (!first) return [];

  const sharedFrom = (at: (way: CallSite[], i: number) => CallSite | undefined): number => {
    const differing = first.findIndex((_, i) => others.some((other) => at(other, i) !== at(first, i)));
    return differing < 0 ? first.length : differing;
  };
  const head = sharedFrom((way, i) => way[i]);
  const tail = sharedFrom((way, i) => way[way.length - 1 - i]);
  const certain = first.filter((_, i) => i < head || i >= first.length - tail);
  return certain.map((site) => site.returnAddress).reverse();
}
