/** A CPU exception as esp-backtrace prints it, or as esp-hal turns it into a panic. */
import { accessOf, type Cause, type Fault, isDataAccess } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import type { Report } from '../../console/report-reader.js';
import { numberIn } from '../../crash/assembly.js';
import { XTENSA_CAUSES } from '../../crash/xtensa.js';

export const ESP_EXCEPTION =
  /^(?:\[\w+\] )?(?:Exception (?:occurr?ed (?:on \w+ )?)?'([^']+)'|(Breakpoint) exception at 0x([0-9a-f]{1,8}))/;
export const REGISTER_LINE = /^(?:(?:TrapFrame|Context)\b|[A-Z]\w*(?:\/\w+)*=(?:0x)?[0-9a-f]{8}\b)/;

const CAUSES: readonly [RegExp, Cause][] = [
  [/^Load ?(?:access|page|Prohibited)/, 'load-fault'],
  [/^Store(?:\/AMO)? ?(?:access|page|Prohibited)/, 'store-fault'],
  [/^Instr(?:uction)? ?(?:access|page|Prohibited|Error)/, 'fetch-fault'],
  [/^Illegal/, 'illegal-instruction'],
  [/aligned/, 'misaligned'],
  [/DivideByZero/, 'zero-divisor'],
  [/^LoadStoreError/, 'memory-access'],
  [/^Breakpoint/, 'breakpoint'],
];
const RENAMED: Record<string, string> = { mepc: 'pc', a1: 'sp' };

/** Both `A0=0x400d1000` and the derived `TrapFrame { ra: 1107562376 }`. */
export function readEspRegisters(report: Report, text: string): void {
  const isXtensa = report.arch === 'xtensa';
  for (const [, label = '', hex, decimal] of text.matchAll(
    /\b(\w+)(?:\/\w+)*(?:=(?:0x)?([0-9a-f]{1,8})|: (\d{1,10}))\b/g,
  )) {
    const name = label.toLowerCase();
    const renamed = Object.hasOwn(RENAMED, name) && (isXtensa || name !== 'a1') ? RENAMED[name] : name;
    if (!/^f\d+$/.test(name)) report.registers.set(renamed ?? name, BigInt(hex ? `0x${hex}` : (decimal ?? 0)));
  }
}

export function readEspException(report: Report, [, name, breakpoint, pc]: RegExpExecArray, text: string): void {
  const heading = name ?? breakpoint ?? '';
  report.arch = /\bm(?:epc|tval)=/.test(text) ? 'riscv' : 'xtensa';
  report.fault = { cause: CAUSES.find(([pattern]) => pattern.test(heading))?.[1] ?? 'cpu-exception', heading };
  if (pc) report.registers.set('pc', BigInt(`0x${pc}`));
  readEspRegisters(report, text);
}

/** The fault with its address, once the registers have come. */
export function completeEspFault({ registers }: Report, fault: Fault): Fault {
  const byCode = fault.cause === 'cpu-exception' ? XTENSA_CAUSES[numberIn(registers, 'exccause') ?? -1] : undefined;
  const cause = byCode ?? fault.cause;
  const address = isDataAccess(cause) ? (registers.get('mtval') ?? registers.get('excvaddr')) : undefined;
  return {
    ...fault,
    cause,
    access: accessOf(cause),
    faultAddress: address === undefined ? undefined : formatWord(address, 4),
  };
}
