/** What handlers call the faults of a Cortex-M: the manual's names of the status bits, and the usual paraphrases. */
import type { Cause } from '../../../model/faults.js';
import { exceptionNamed } from '../../crash/cortex-m-status.js';

const EXCEPTION =
  /(?:hard|(?<![a-z])(?:bus|usage|secure|mem(?:ory)?(?:[ _]?manage(?:ment)?)?))[ _-]?fault|mem[ _]?manage/i;
/** Lines that speak of faults without telling of one that just happened. */
const ASIDE =
  /\b(?:no|not|none|last|previous|prior|count(?:er)?|(?:en|dis)abled?|install(?:ed|ing)?|registered|cleared|test(?:ing)?)\b|[:=] *(?:0|false)\W*$/i;
const ALARM = /\b(?:fault|exception|panic|crash(?:ed)?|undef\w*|unaligned)\b/i;
const MAX_HEADING = 48;

/** The more particular wording comes first. A second cause is the one that holds under a bus fault. */
const DETAILS: readonly (readonly [RegExp, Cause, Cause?])[] = [
  [/\bMUNSTKERR/, 'mpu-unstacking'],
  [/\bMSTKERR/, 'mpu-stacking'],
  [/\bUNSTKERR/, 'bus-unstacking'],
  [/\bSTKERR/, 'bus-stacking'],
  [/unstack|出栈时/i, 'mpu-unstacking', 'bus-unstacking'],
  [/stacking|入栈时/i, 'mpu-stacking', 'bus-stacking'],
  [/\bMLSPERR/, 'mpu-lazy-fp'],
  [/\bLSPERR/, 'bus-lazy-fp'],
  [/lazy state|惰性保存/i, 'mpu-lazy-fp', 'bus-lazy-fp'],
  [/\bSTKOF|stack overflow|栈溢出/i, 'stack-overflow'],
  [/imprecis|not related to the instruction|不精确/i, 'bus-imprecise'],
  [/PRECISERR|\bprecise|data bus error|精确的数据/i, 'bus-error'],
  [/IBUSERR|instruction bus error|指令总线/i, 'bus-instruction'],
  [/IACCVIOL|instruction access violation|instruction fetch from|区域取指令/i, 'mpu-instruction', 'bus-instruction'],
  [/DACCVIOL|data access violation|load or store at a location|区域读/i, 'mpu-data'],
  [/UNDEFINSTR|\bundef(?:ined)? (?:\S+ )?instr|未定义指令/i, 'undefined-instruction'],
  [/INVSTATE|invalid state|use of the EPSR|切换到 ARM/i, 'invalid-state'],
  [/INVPC|invalid PC|(?:illegal|bad|invalid).{1,24}EXC_RETURN|异常返回码/i, 'invalid-exception-return'],
  [/\bNOCP|coprocessor|协处理器/i, 'no-coprocessor'],
  [/unaligned|非对齐/i, 'unaligned-access'],
  [/DIVBYZERO|div\w* by (?:zero|0)|divisor of 0|除 0/i, 'division-by-zero'],
  [/VECTT?BL|vector (?:table read|fetch$)|取中断向量/i, 'vector-table'],
  [/BKPT (?:instruction|指令)/i, 'breakpoint'],
];

export interface FaultWords {
  /** The exception that the line names. */
  exception?: Cause;
  /** The status bit that it spells out. */
  detail?: Cause;
  /** Its words without ornament, if they may head a report. */
  heading?: string;
}

export function detailIn(text: string): Cause | undefined {
  const [, cause, underBusFault] = DETAILS.find(([pattern]) => pattern.test(text)) ?? [];
  return (/bus ?fault|总线/i.test(text) && underBusFault) || cause;
}

export function parseFaultWords(text: string): FaultWords | undefined {
  const name = EXCEPTION.exec(text)?.[0];
  const detail = detailIn(text);
  const alarm = name ?? ALARM.exec(text)?.[0];
  if ((!alarm && !detail) || (ASIDE.test(text) && !(detail && / (?:not|no) \w/i.test(text)))) return undefined;
  const words = text
    .replace(/(?:\bat |@ ?)?\b(?:0x[0-9a-f]+|[0-9a-f]{8})\b|^\[[\d\s.:,]+\]| - all numbers in hex/gi, '')
    .replace(/^[^a-z]+|(?: at)?[^a-z0-9)]*$/gi, '');
  const heading = alarm && (words.length <= MAX_HEADING && /^[\w ,:-]+$/.test(words) ? words : alarm);
  return { exception: name === undefined ? undefined : exceptionNamed(name), detail, heading };
}
