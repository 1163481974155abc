/** Rust's panics and faults as panic-probe, probe-rs, probe-run and esp-backtrace print them. */
import type { Fault } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import { known, type LogRecord } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';
import { type Report, ReportReader, type ReportSyntax } from '../../console/report-reader.js';
import { BACKTRACE_RULES, FIRST_FRAME, foldExceptions } from './backtrace.js';
import { completeEspFault, ESP_EXCEPTION, REGISTER_LINE, readEspException, readEspRegisters } from './esp-exception.js';
import { LOG_STARTS, parseRustLog, readOriginLine, withoutOrigin } from './log-line.js';

const Stage = { banner: 1, panic: 2, exit: 3, backtrace: 4 } as const;
const PLACE = String.raw`(.+?):(\d{1,9})(?::\d+)?`;
/** The message came first, in quotes, before Rust 1.73, and still does in defmt's own `panic!`. */
const QUOTED = new RegExp(`^'(.*?)(?:'(?:, ${PLACE})?(?: \\(\\w+ \\S+\\))?)?$`, 's');
const LOCATED = new RegExp(`^${PLACE}:?(?:\\s+(.*))?$`, 's');
const OLD_ESP_PANIC = /^!! A panic occurr?ed (?:in '(.+)', at line (\d{1,9})|at an unknown)/;
const PANIC_HANDLER = /(?:^|::)rust_begin_unwind$|^core::panicking::|^_defmt_panic$/;
/** How probe-rs and probe-run word a fault that no panic came before. */
const HOST_CAUSES = [
  [/overflowed its stack|Stack overflow|StackOverflow|[MS]S?TKERR|[Ss]tacking/, 'stack-overflow'],
  [/Undefined instruction/i, 'undefined-instruction'],
  [/Division by zero/i, 'division-by-zero'],
  [/Unaligned/i, 'unaligned-access'],
  [/BusFault/, 'bus-fault'],
  [/MemManage/, 'mpu-fault'],
  [/UsageFault/, 'usage-fault'],
  [/HardFault/, 'hard-fault'],
] as const;

function setPanic(report: Report, message: string | undefined, file?: string, line?: string): void {
  const exception = ESP_EXCEPTION.exec(message ?? '');
  if (exception) {
    readEspException(report, exception, exception.input);
    report.part = 'panicked';
    return;
  }
  const place = known({ file, line: line === undefined ? undefined : Number(line) });
  report.fault = { cause: 'rust-panic', assertion: known({ ...report.fault?.assertion, ...place, message }) };
  report.part = message === undefined ? 'message' : 'panicked';
}

function readPanic(report: Report, [, thread, rest = '']: RegExpExecArray): void {
  if (thread && thread !== '<unnamed>') report.thread = thread;
  const quoted = QUOTED.exec(rest);
  const [, file, line, message] = (quoted ? undefined : LOCATED.exec(rest)) ?? [];
  if (quoted) setPanic(report, quoted[1], quoted[2], quoted[3]);
  else setPanic(report, file === undefined ? rest || undefined : message || undefined, file, line);
}

function beginBacktrace(report: Report): void {
  report.part = 'backtrace';
}

const PANIC = /^(?:thread '(.*?)'(?: \(\d+\))? )?[Pp]anicked at ?(.*)$/s;

const SYNTAX: ReportSyntax = {
  mayOpen:
    /anicked at|= PANIC =|!! A panic occur|Exception (?:occur|')|Stack overflow detected at 0x|Firmware exited unexpectedly|^stack backtrace:|^ *Frame 0: /,
  rules: [
    // defmt's panic! prints its message, and then calls the panic handler without one.
    { pattern: /^=+ PANIC =+$/, within: 'panicked' },
    { pattern: /^panicked at .*\bdefmt-[\d.]+[/\\]src[/\\]|^explicit panic$/s, within: 'panicked' },
    { pattern: /^└─ /, within: 'panicked' },
    { pattern: /^=+ PANIC =+$/, stage: Stage.banner, apply: (report) => setPanic(report, undefined) },
    { pattern: PANIC, stage: Stage.panic, apply: readPanic },
    {
      pattern: OLD_ESP_PANIC,
      stage: Stage.panic,
      apply: (report, [, file, line]) => setPanic(report, undefined, file, line),
    },
    { pattern: ESP_EXCEPTION, within: 'message', apply: (report, match) => setPanic(report, match.input) },
    {
      pattern: ESP_EXCEPTION,
      stage: Stage.panic,
      apply(report, match) {
        readEspException(report, match, match.input);
        report.printedAs = report.arch === 'riscv' ? 'calls' : 'returns';
      },
    },
    {
      pattern: /^Stack overflow detected at 0x([0-9a-f]{1,8}) called by 0x([0-9a-f]{1,8})$/,
      stage: Stage.panic,
      apply(report, [, pc, ra]) {
        Object.assign(report, { arch: 'riscv', fault: { cause: 'stack-overflow' } });
        report.registers.set('pc', BigInt(`0x${pc}`)).set('ra', BigInt(`0x${ra}`));
      },
    },
    { pattern: REGISTER_LINE, apply: (report, { input }) => readEspRegisters(report, input) },
    {
      pattern: /^Firmware exited unexpectedly: .+$/,
      stage: Stage.exit,
      apply(report, [heading]) {
        report.fault ??= { cause: 'cpu-exception', heading };
        report.part = undefined;
      },
    },
    { pattern: /^stack backtrace:$/, stage: Stage.backtrace, apply: beginBacktrace },
    { pattern: /^Backtrace:$/, apply: beginBacktrace },
    // The other core of an RP2040 did not crash.
    { pattern: /^Core [1-9]$/, within: 'backtrace', isTentative: true, isLast: true },
    { ...FIRST_FRAME, stage: Stage.backtrace },
    {
      pattern: /^\(HOST\) ERROR (the program (?:panicked|has overflowed its stack))$/,
      isLast: true,
      apply(report, [, heading]) {
        if (heading !== 'the program panicked') report.fault = { cause: 'stack-overflow', heading };
        report.fault ??= { cause: 'hard-fault', heading };
      },
    },
    { pattern: /^Error: (?:The )?CPU halted unexpectedly/, isLast: true },
    ...BACKTRACE_RULES,
    {
      pattern: /^(?!└─|─|\(HOST\)).+$/s,
      within: 'message',
      apply: (report, [message]) => setPanic(report, withoutOrigin(message)),
    },
  ],
  textOf,
  diagnose,
};

/** defmt's own `panic!` has its place only as the origin of its log line. This writes it as old Rust would have. */
function textOf({ message, module, labels }: LogRecord): string {
  const source = module === 'panic_probe' ? undefined : labels?.source;
  return source && /^panicked at '.*'$/s.test(message) ? `${message}, ${source}` : message;
}

function diagnose(report: Report): Fault | undefined {
  const { fault, arch, registers } = report;
  const { frames, exception } = foldExceptions(report.frames ?? []);
  if (arch && fault) {
    // The trace begins at the caller. That of a panic which reports the exception is only of the handler.
    const pc = registers.get('pc');
    const isOfFault = report.printedAs !== undefined && pc !== undefined && frames.length > 0;
    report.frames = isOfFault ? [{ address: formatWord(pc, 4), trust: 'context' }, ...frames] : undefined;
    return completeEspFault(report, fault);
  }
  const { file, line } = fault?.assertion ?? {};
  report.frames =
    frames.length === 0 && file ? [known({ address: '', file, line, trust: 'printed' as const })] : frames;
  report.printedAs = 'calls';
  // A panic handler that prints nothing ends in an undefined instruction, and so in a hard fault.
  const isSilentPanic = frames.some((frame) => PANIC_HANDLER.test(frame.function ?? ''));
  if (isSilentPanic && fault?.cause !== 'rust-panic' && fault?.cause !== 'stack-overflow')
    return { cause: 'rust-panic' };
  const cause = HOST_CAUSES.find(([pattern]) => pattern.test(exception ?? ''))?.[1];
  const isUnexplained = !fault || fault.cause === 'cpu-exception';
  return cause && isUnexplained ? { cause, heading: fault?.heading ?? exception } : fault;
}

export const rustDialect: Dialect = {
  logStarts: LOG_STARTS,
  parseLog: parseRustLog,
  readTrailer: readOriginLine,
  createCrashReader: (emit) => new ReportReader(SYNTAX, emit),
};
