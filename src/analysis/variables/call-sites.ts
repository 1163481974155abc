import { At, Tag } from '../../symbols/dwarf/constants.js';
import type { DebugInfo } from '../../symbols/dwarf/debug-info.js';
import type { Entry } from '../../symbols/dwarf/entry.js';
import type { Subprogram } from '../../symbols/dwarf/functions.js';
import { type Parameter, registerIn } from './dwarf-machine.js';

const MAX_FUNCTIONS = 64;

/** The entry of a call site that says what was passed for a parameter. */
export function argumentAt(site: Entry, parameter: Parameter): Entry | undefined {
  return site.children.find((child) => {
    if (child.tag !== Tag.callSiteParameter && child.tag !== Tag.gnuCallSiteParameter) return false;
    if ('entry' in parameter)
      return (child.reference(At.callParameter) ?? child.reference(At.abstractOrigin))?.offset === parameter.entry;
    const code = child.block(At.location);
    return code !== undefined && registerIn(code) === parameter.register;
  });
}

/**
 * Whether a call to `target` is what began the function that now runs. It is not if another was called and jumped
 * here, and it need not be if this one can jump its way back to its own start, with other arguments.
 */
export function callsOnly(debug: DebugInfo, target: number, running: Subprogram): boolean {
  if (debug.subprogramAt(target) !== running) return false;
  const reached = new Set([running]);
  for (const { callSites } of reached) {
    for (const site of callSites.filter(({ isTailCall }) => isTailCall)) {
      const start = site.target === undefined ? undefined : debug.entryPointOf(site.target);
      const next = start === undefined ? undefined : debug.subprogramAt(start);
      if (start === undefined || next === running || reached.size > MAX_FUNCTIONS) return false;
      if (next) reached.add(next);
    }
  }
  return true;
}
