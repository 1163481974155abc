/** The CmBacktrace library, in English and in Chinese. */
import { isRealigned } from '../../../model/cortex-m.js';
import { exceptionNamed } from '../../crash/cortex-m-status.js';
import { detailIn } from '../cortex-m/fault-words.js';
import { hex, type System } from '../cortex-m/printout.js';
import { wordsIn } from '../cortex-m/stack-rows.js';

const Stage = { firmware: 1, place: 2, registers: 3 } as const;

export const cmBacktrace: System = {
  cue: /Firmware name: |(?:Fault|Assert) on |Registers information|固件名称|发生(?:错误异常|断言)|寄存器信息/,
  // It lists every word of the stack that might be a return address.
  traceTrust: 'scan',
  stackPointers({ rows, registers }) {
    const first = rows[0]?.address;
    if (first === undefined) return [];
    // The stack is printed from above the exception frame. Releases before 2025 overlook the word that aligned it.
    return isRealigned(registers.get('xpsr') ?? 0) && first % 8 === 0 ? [first + 4] : [first];
  },
  rules: [
    {
      // Firmware may also print this line when it starts.
      pattern:
        /(?:Firmware name: |固件名称：)(.{1,128}?)(?:, hardware version: |，硬件版本号：)(.{0,128}?)(?:, software version: |，软件版本号：)(.{1,128})$/,
      stage: Stage.firmware,
      isTentative: true,
      apply(printout, [, softwareType, hardwareVersion, softwareVersion]) {
        printout.sender = { type: 'device', softwareType, softwareVersion, hardwareVersion };
      },
    },
    {
      pattern:
        /(Fault|Assert) on (?:thread (.+)|interrupt or bare metal.*)$|在(?:线程\((.*)\)中|中断或裸机环境下)发生(错误异常|断言)/,
      stage: Stage.place,
      apply(printout, [, kind, thread, chineseThread, chineseKind]) {
        printout.thread = thread ?? chineseThread;
        printout.exception = 'hard-fault';
        if (kind === 'Assert' || chineseKind === '断言') printout.verdict ??= { cause: 'assert' };
      },
    },
    { pattern: /= (?:Registers information|寄存器信息) =/, stage: Stage.registers, isTentative: true },
    {
      pattern: /Error: \w+ stack\(\w+\) was overflow|栈\(\w+\)发生溢出/,
      apply(printout) {
        printout.verdict = { cause: 'stack-overflow' };
      },
    },
    {
      pattern: /(?:fault occurred address is |错误的地址：)([0-9a-f]{8})/i,
      apply(printout, [, address]) {
        printout.faultAddress ??= hex(address);
      },
    },
    {
      pattern: /((?:Hard|Memory management|Bus|Usage|Debug) fault is caused by|发生\S{1,8}错误，原因：)[^(]*/,
      apply(printout, [words]) {
        const detail = detailIn(words.trim());
        printout.heading ??= words.trim();
        printout.exception ??= exceptionNamed(words);
        if (detail) printout.details.push(detail);
      },
    },
    {
      pattern: /addr2line(?:\.exe)? -e .*? -[a-zA-Z]+((?: +[0-9a-fA-F]{8})+)/,
      isLast: true,
      apply(printout, [, addresses]) {
        printout.trace = wordsIn(addresses);
      },
    },
    { pattern: /Dump call stack has an error|获取函数调用栈失败/, isLast: true },
    { pattern: /={5}|stack_start_addr: / },
  ],
};
