/** Arm registers in a line of text, in the spellings that hand-written fault handlers use. */
import { isExcReturn } from '../../../model/cortex-m.js';

export type RegisterValue = readonly [name: string, value: number];

export interface RegisterLine {
  values: RegisterValue[];
  /** Where in the line the first one begins. */
  at: number;
}

const ALIASES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    r9: 'sb',
    r10: 'sl',
    r11: 'fp',
    r12: 'ip',
    sp: 'r13 stackpointer',
    lr: 'r14 linkregister',
    pc: 'r15 programcounter returnaddress',
    xpsr: 'psr sr apsr',
    exc_return: 'excreturn excret exereturn lrexcreturn',
    cfsr: 'cfaults',
    hfsr: 'hfaults',
    dfsr: 'dfaults',
    afsr: 'afaults',
    mmfsr: 'mfsr mmsr',
    mmfar: 'mmar mfar',
    bfar: 'bfaultaddr',
  }).flatMap(([name, others]) => others.split(' ').map((other) => [other, name] as const)),
);

const NAME = [
  String.raw`r ?(?:1[0-5]|0?\d)|r\[(?:1[0-5]|0?\d)\]|pc|lr|[mp]?sp|[xaic]?psr|sr|ip|fp|s[bl]`,
  '(?:[chdabus]|mm?)fsr|mmsr|(?:[bs]|mm?)far|mmar|[chda]faults|bfaultaddr|icsr|shcsr|fpscr|basepri|primask|control',
  '(?:lr[/_])?ex[ce][_ ]?ret(?:urn)?|program[_ ]counter|link[_ ]register|stack[_ ]pointer|return[_ ]?address',
].join('|');
/** A second name, or a remark: `PC [R15]`, `R14/LR`, `SP (when faulted)`. */
const REMARK = String.raw`(?: *[[(][a-z][\w /]{1,24}[\])]|/\w{2,3}| ?(?:-|\.\.) ?r\d\d?)?`;
const WORD = '(?:0x)?[0-9a-f]{8}';
/** Without a colon or an equals sign, only a number that is plainly hex counts. */
const VALUE = String.raw`(?:[\])]?[ \t.]*(?:[:=]|=>|->)\s*(?:0x ?)?([0-9a-f]{1,8})|[\])]?\s+(?:at:? |is |- |@ ?)?(?:0x([0-9a-f]{1,8})|([0-9a-f]{8})))`;
const NAME_FIRST = new RegExp(String.raw`(?<![a-z0-9])(${NAME})${REMARK}${VALUE}(?![\w]|[.:]\d)`, 'gi');
const VALUE_FIRST = new RegExp(String.raw`\b(${WORD}) *(?:[-|]|<-+) *(${NAME})\b`, 'i');
const FURTHER_WORDS = new RegExp(`^(?:,? +${WORD})+ *$`, 'i');
const ONLY_NAMES = new RegExp(String.raw`^[\s|]*(?:(?:${NAME})(?:[\s|]+|$)){3,}$`, 'i');
const ONLY_WORDS = new RegExp(String.raw`^[\s|]*(?:${WORD}(?:[\s|]+|$))+$`, 'i');

/** One cheap test for a line that may be the first of a printout. */
export const FIRST_REGISTER = /(?:[Rr][ []?00?|[Rr]1[345]|PC|pc|LR|lr|SR|sr|SP|sp|RETURN|ounter)\b\W/;

export function parseRegisterLine(text: string): RegisterLine | undefined {
  const values: RegisterValue[] = [];
  let [at, end] = [-1, 0];
  for (const match of text.matchAll(NAME_FIRST)) {
    const [whole, label = '', ...groups] = match;
    const digits = groups.find(Boolean) ?? '';
    // Other things have these short names too.
    if (/^(?:ip|sr|s[bl]|fp|control)$/i.test(label) && digits.length < 8) continue;
    // In Thumb code the frame pointer is r7, and NuttX prints it in that place.
    const name = /^fp$/i.test(label) && values.at(-1)?.[0] === 'r6' ? 'r7' : nameOf(label);
    values.push(registerOf(name, digits));
    if (at < 0) at = match.index;
    end = match.index + whole.length;
  }
  if (values.length === 1) values.push(...runAfter(values[0]?.[0] ?? '', text.slice(end)));
  if (values.length > 0) return { values, at };
  const reversed = VALUE_FIRST.exec(text);
  return reversed ? { values: [registerOf(nameOf(reversed[2] ?? ''), reversed[1] ?? '')], at: 0 } : undefined;
}

/** The head of a table that has its values in the next line. */
export function parseColumnNames(text: string): string[] | undefined {
  return ONLY_NAMES.test(text) ? text.match(/[^\s|]+/g)?.map(nameOf) : undefined;
}

export function parseColumnValues(text: string, names: readonly string[]): RegisterLine | undefined {
  const words = ONLY_WORDS.test(text) ? (text.match(/\w+/g) ?? []) : [];
  if (words.length !== names.length) return undefined;
  return { values: names.map((name, i) => registerOf(name, words[i] ?? '')), at: 0 };
}

/** `R8: a b c` gives r9 and r10 too. */
function runAfter(name: string, rest: string): RegisterValue[] {
  if (!/^r\d/.test(name) || !FURTHER_WORDS.test(rest)) return [];
  const first = Number(name.slice(1)) + 1;
  const words = (rest.match(/\w+/g) ?? []).slice(0, 16 - first);
  return words.map((digits, i) => registerOf(nameOf(`r${first + i}`), digits));
}

function nameOf(label: string): string {
  const bare = label.toLowerCase().replace(/\W|_|(?<=^r\W?)0(?=\d)/g, '');
  return ALIASES.get(bare) ?? bare;
}

/** Handlers print their own lr, which says how the exception was entered, under the same name as the stacked one. */
function registerOf(name: string, digits: string): RegisterValue {
  const value = Number.parseInt(digits, 16);
  return [name === 'lr' && isExcReturn(value) ? 'exc_return' : name, value];
}
