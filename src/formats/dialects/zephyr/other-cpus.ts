/** Zephyr's fault text on ARM64, Cortex-A and R, x86 and ARC: each `arch/NAME/core/fatal.c` and its neighbours. */
import type { Architecture } from '../../../model/crash.js';
import type { Cause } from '../../../model/faults.js';
import { parseWord } from '../../../model/hex.js';
import { type FaultText, type Rule, Stage } from './fault-rule.js';

const RENAMED: ReadonlyMap<string, string> = new Map(
  Object.entries({ elr_eln: 'pc', esr_eln: 'esr', far_eln: 'far', x30: 'lr', eip: 'pc', rip: 'pc', blink: 'lr' }),
);

/** By ESR_ELn.EC (Arm ARM D17.2.37), apart from data aborts. */
const ARM64_CAUSES: Readonly<Record<number, Cause>> = {
  0: 'illegal-instruction',
  14: 'illegal-instruction',
  32: 'fetch-fault',
  33: 'fetch-fault',
  34: 'misaligned',
  38: 'misaligned',
  60: 'breakpoint',
};
const DATA_ABORTS = [0x24, 0x25];
const ESR_WRITE = 0x40;
const DFSC_ALIGNMENT = 0x21;
/** In the error code of an x86 page fault. */
const PageFault = { write: 0x02, fetch: 0x10 } as const;

const WORDED_CAUSES: readonly (readonly [RegExp, Cause])[] = [
  [/^(?:Divide by zero|EV_DivZero)/, 'zero-divisor'],
  [/^(?:Invalid opcode|Instruction Error|UNDEFINED)/, 'illegal-instruction'],
  [/^(?:Alignment|EV_Misaligned)/, 'misaligned'],
  [/^(?:Memory Error|EV_TLBMissD|DATA)/, 'memory-access'],
  [/^(?:Instruction fetch violation|EV_TLBMissI|PREFETCH)/, 'fetch-fault'],
  [/^Memory read protection/, 'load-fault'],
  [/^Memory (?:read-modify-)?write/, 'store-fault'],
  [/^Breakpoint/, 'breakpoint'],
];

function readWords(fault: FaultText, words: string): void {
  fault.words = fault.words === undefined ? words : `${fault.words}, ${words}`;
  const cause = WORDED_CAUSES.find(([pattern]) => pattern.test(words))?.[1];
  if (cause) fault.details = [cause];
}

function registersOf(arch: Architecture): Rule['apply'] {
  return (fault, { input }) => {
    fault.arch = arch;
    fault.isDoubtful = false;
    for (const [, label = '', digits = ''] of input.matchAll(/(\w+): +0x([0-9a-f]{1,16})\b/g)) {
      fault.registers.set(RENAMED.get(label.toLowerCase()) ?? label.toLowerCase(), BigInt(`0x${digits}`));
      if (digits.length > 8) fault.isWide = true;
    }
  };
}

function readSyndrome(fault: FaultText, match: RegExpExecArray): void {
  registersOf('arm64')?.(fault, match);
  const esr = Number(BigInt.asUintN(32, fault.registers.get('esr') ?? 0n));
  const access = (esr & 0x3f) === DFSC_ALIGNMENT ? 'misaligned' : esr & ESR_WRITE ? 'store-fault' : 'load-fault';
  const cause = DATA_ABORTS.includes(esr >>> 26) ? access : ARM64_CAUSES[esr >>> 26];
  if (cause) fault.details = [cause];
}

function readCaller(fault: FaultText, [, digits = '', name]: RegExpExecArray): void {
  fault.callTrace.push({ address: parseWord(digits), function: name });
}

const ARM64: readonly Rule[] = [
  { pattern: /^ELR_ELn: 0x/, stage: Stage.heading, once: true, apply: registersOf('arm64') },
  { pattern: /^ESR_ELn: 0x/, stage: Stage.heading, apply: readSyndrome },
  { pattern: /^x0: +0x[0-9a-f]{16} /, stage: Stage.registers, once: true, apply: registersOf('arm64') },
  { pattern: /^(?:x\d\d?|TPIDRRO): +0x/, apply: registersOf('arm64') },
  {
    pattern: /^FAR_ELn: 0x([0-9a-f]{1,16})$/,
    apply(fault, match) {
      registersOf('arm64')?.(fault, match);
      if (fault.details[0] !== 'fetch-fault') fault.faultAddress = parseWord(match[1] ?? '');
    },
  },
  {
    pattern: /^EC: +0x\w+ \((.*?)(?: taken .*| from a lower .*|\.)?\)$/,
    apply(fault, [, words]) {
      fault.words = words;
    },
  },
  { pattern: /^(?:backtrace +)?\d+: fp: 0x\w+ lr: 0x([0-9a-f]{1,16})(?: \[(.+?)\+0x\w+\])?$/, apply: readCaller },
  {
    pattern: /^STACK OVERFLOW FROM /,
    apply(fault) {
      fault.softwareCause = 'stack-overflow';
    },
  },
  { pattern: /^(?:IL|ISS): +0x/ },
];

const CORTEX_A_R: readonly Rule[] = [
  {
    pattern: /\*{5} ((?:UNDEFINED INSTRUCTION|PREFETCH|DATA) ABORT) \*{5}$/,
    stage: Stage.heading,
    once: true,
    apply(fault, [, words = '']) {
      fault.arch = 'arm';
      readWords(fault, words);
    },
  },
  {
    pattern: /^([\w /]+ (?:Fault|Abort|Error|Table)) @ 0x([0-9a-f]{8})$|^(Asynchronous .*|Debug Event \(.*\))$/,
    on: 'arm',
    apply(fault, [, words, digits, bare = '']) {
      readWords(fault, words ?? bare);
      if (digits && fault.details[0] !== 'fetch-fault') fault.faultAddress = parseWord(digits);
    },
  },
  { pattern: /^(?:d\[ ?\d+\]: |Unknown \(\d+\)$)/, on: 'arm' },
];

const X86: readonly Rule[] = [
  {
    pattern: /^Page fault at address (?:(?:0x)?([0-9a-f]{1,16})|\(nil\)) \(error code 0x([0-9a-f]{1,8})\)$/,
    stage: Stage.heading,
    once: true,
    apply(fault, [, digits = '0', code = '']) {
      const bits = parseWord(code);
      Object.assign(fault, { arch: 'x86', words: 'Page fault', faultAddress: parseWord(digits) });
      fault.details = [bits & PageFault.fetch ? 'fetch-fault' : bits & PageFault.write ? 'store-fault' : 'load-fault'];
    },
  },
  {
    pattern:
      /^(Divide by zero|Invalid opcode|Breakpoint|Double [Ff]ault|General protection fault|Stack segment fault|Segment not present|Invalid TSS|Alignment check|Machine check|Bound range exceeded|Non-maskable interrupt|Floating point unit device not available|Exception not handled|IRQ vector: \d+|(?:x87 floating point|SIMD floating point|Control protection) exception)(?: \(code 0x\w+\))?$/,
    stage: Stage.heading,
    apply(fault, [, words = '']) {
      // An application may log the same words.
      fault.isDoubtful ??= fault.arch === undefined && fault.assertion === undefined;
      readWords(fault, words);
    },
  },
  { pattern: /^[ER]AX: 0x[0-9a-f]{8}/, stage: Stage.registers, once: true, apply: registersOf('x86') },
  { pattern: /^(?:[ER](?:SI|SP|IP|FLAGS)|R8|R12|SSP): 0x[0-9a-f]{8}/, on: 'x86', apply: registersOf('x86') },
  { pattern: /^(?:\d+: )?0x([0-9a-f]{8,16})(?: \(0x\w+\))?$/, on: 'x86', apply: readCaller },
  {
    pattern:
      /^(?:Linear address not|Access violation: |Reserved bits set|P(?:ML4|DPT|D|T)E: |NULL base ptr|unaligned frame|corrupted\?)/,
    on: 'x86',
  },
];

const ARC: readonly Rule[] = [
  {
    pattern: /Exception vector: 0x\w+, cause code: 0x\w+, parameter 0x/,
    stage: Stage.heading,
    once: true,
    apply(fault) {
      fault.arch = 'arc';
    },
  },
  {
    pattern: /^Address 0x([0-9a-f]{1,16})$/,
    on: 'arc',
    apply(fault, [, digits]) {
      fault.registers.set('efa', BigInt(`0x${digits}`));
    },
  },
  {
    pattern: /^(EV_\w+|(?:Memory|Instruction) Error|(?:Memory [\w -]+|Instruction fetch|Privilege) violation)\b/,
    on: 'arc',
    apply(fault, [, words = '']) {
      readWords(fault, words);
      const efa = fault.registers.get('efa');
      const isData = /^(?:load-fault|store-fault|memory-access|misaligned)$/.test(fault.details[0] ?? '');
      if (isData && efa !== undefined) fault.faultAddress = Number(efa);
    },
  },
  {
    // Other handlers pad their numbers or their names; this one has two spaces between unpadded registers.
    pattern: /^r0: 0x(?:0|[1-9a-f]\w*) {2}r1: 0x(?:0|[1-9a-f]\w*) {2}r2: 0x(?:0|[1-9a-f]\w*) {2}r3: 0x\w+$/,
    on: 'arc',
    stage: Stage.registers,
    once: true,
    apply: registersOf('arc'),
  },
  { pattern: /^r12: 0x\w+ r13: 0x\w+ {2}pc: 0x\w+$/, stage: Stage.pc, once: true, apply: registersOf('arc') },
  { pattern: /^(?:r4|r8|blink|lp_end): 0x/, on: 'arc', apply: registersOf('arc') },
];

export const OTHER_CPU_RULES: readonly Rule[] = [...ARM64, ...CORTEX_A_R, ...X86, ...ARC];

/** How the lines that have a stage begin. */
export const OTHER_CPU_OPENINGS =
  /E[LS]R_ELn|x0: |[ER]AX: |r12: |Page f|Div|Invalid |Breakp|Double|General p|Stack seg|Segment n|Alignment c|Machine c|Bound r|Non-m|Floating p|Exception [nv]|IRQ v|x87|SIMD|Control p/;
