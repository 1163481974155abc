/** NuttX's fault handlers and `_assert`, in the layouts since 7.x, and the file that PX4's `hardfault_log` makes of them. */
import { exceptionNamed } from '../../crash/cortex-m-status.js';
import { addRegisters, failAssertion, hex, type Printout, type System } from '../cortex-m/printout.js';
import { parseRegisterLine } from '../cortex-m/register-line.js';
import { wordsIn } from '../cortex-m/stack-rows.js';

const Stage = { preamble: 1, panic: 2, assertion: 3 } as const;
const FAULT_NAME = '(?:Hard|Bus|Usage|Secure|Memory Management) [Ff]ault';
/** PX4 saves half of its window on each side of the stack pointer. */
const MAX_WINDOW_WORDS = 4096;

function readFaultName(printout: Printout, [, name = '']: RegExpExecArray): void {
  printout.heading ??= name;
  printout.exception = exceptionNamed(name);
}

/** The fault handlers end in an assertion of their own, which says nothing but which of them it was. */
function readAssertion(printout: Printout, expression: string | undefined, [file = '', line, task]: string[]): void {
  const exception = exceptionNamed(/_(\w+)fault\.c$/.exec(file)?.[1] ?? '');
  printout.thread = task?.trim().replace('<noname>', '') || undefined;
  if (exception) {
    printout.exception ??= exception;
    printout.heading ??= exception === 'hard-fault' ? 'Hard fault' : undefined;
  } else if (file.endsWith('irq_unexpectedisr.c')) {
    printout.exception ??= 'unhandled-interrupt';
  } else if (!printout.exception) {
    failAssertion(printout, { expression: expression?.trim(), file, line });
  }
}

/** Until 2023 PX4 counted its addresses down by one for each word, from a true one at the stack pointer. */
function mendAddresses(printout: Printout): void {
  const { rows, registers } = printout;
  const sp = registers.get('sp') ?? Number.NaN;
  if (Math.abs((rows[0]?.address ?? 0) - (rows[1]?.address ?? 0)) !== 1) return;
  const own = rows.findLastIndex(({ address }) => address === sp);
  printout.rows = rows.flatMap(({ address = 0, words }, i) =>
    own >= 0 && address - sp === own - i && own - i < MAX_WINDOW_WORDS ? [{ address: sp + (own - i) * 4, words }] : [],
  );
}

export const nuttx: System = {
  cue: /PANIC!!!|ssertion failed|Hard Fault(?: escalation)?:|Fault Log --| in file:/,
  stackPointers: ({ registers }) => [registers.get('sp') ?? []].flat(),
  mend: mendAddresses,
  rules: [
    { pattern: /(Hard Fault)(?: escalation)?:$/, stage: Stage.preamble, isTentative: true, apply: readFaultName },
    { pattern: /Begin Fault Log --/, stage: Stage.preamble, isTentative: true },
    {
      pattern: new RegExp(`PANIC!!! (${FAULT_NAME})(?:( received)?: ([0-9a-f]{8})$)?`),
      stage: Stage.panic,
      apply(printout, match) {
        readFaultName(printout, match);
        // A chip's own handlers say "received", and print CFSR.
        if (match[3]) addRegisters(printout, [[match[2] ? 'cfsr' : 'hfsr', hex(match[3])]]);
      },
    },
    {
      pattern:
        /Assertion failed(?: CPU\d+)?(.*?):? at file: ?(\S*?)(?: line: |:)(\d{1,9})(?: task(?:\(CPU\d+\))?: ?(.*?)(?: process: .*| 0x[0-9a-f]+)?)?$/,
      stage: Stage.assertion,
      apply: (printout, [, expression, ...place]) => readAssertion(printout, expression, place),
    },
    {
      pattern: /Type: ?(?:Hard Fault|Assertion failed) in file: ?(\S*) at line: (\d{1,9}) running task: ?(.*)$/,
      stage: Stage.assertion,
      apply(printout, [whole, ...place]) {
        if (whole.includes('Hard Fault')) printout.heading = 'Hard Fault';
        readAssertion(printout, undefined, place);
      },
    },
    {
      // Under these two names PX4 prints the address registers.
      pattern: /cfsr:0x.* mmfsr:.* abfsr:/,
      apply: (printout, { input }) =>
        addRegisters(printout, parseRegisterLine(input.replace(/ (mm|b)fsr:/g, ' $1far:'))?.values ?? []),
    },
    {
      pattern: /^0x([0-9a-f]{8}) 0x([0-9a-f]{8})(?:$|\s*<--)/,
      apply: ({ rows }, [, address, word]) => rows.push({ address: hex(address), words: [hex(word)] }),
    },
    {
      // The running task's comes first.
      pattern:
        /(?:[Bb]ack[Tt]race\| ?(\d+)(?:\|\d+\])?:|\[ ?(\d+)\])((?: +0x[0-9a-f]{1,16})+)$|\[ ?(\d+)\] \[<(0x[0-9a-f]+)>\]/,
      apply(printout, [, current, old, addresses, named, address]) {
        const part = `task ${current ?? old ?? named}`;
        if (printout.trace.length === 0) printout.part = part;
        if (printout.part === part) printout.trace.push(...wordsIn(addresses ?? address));
      },
    },
    { pattern: /END Fault Log/i, isLast: true },
    {
      // These stack pointers are the dumping code's own.
      pattern:
        /(?:^|[^\w\s] +)(?:(?:stack )?(?:sp|base|size|used|top|bottom): +(?:0x)?[0-9a-f]+(?: \w+)?|(?:IRQ|User|Kernel|Interrupt) [Ss]tack:|[\w ]+ Fault Reason:|backtrace:)$|Current Version: |memory region, stack|^(?:System fault Occ|FW git-hash|Build (?:date|ur)|Processor registers|Fault status reg)|(?:dump_tasks?|task_?dump|show_?tasks): /,
    },
  ],
};
