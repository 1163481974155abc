/** The backtraces of probe-rs, of probe-run, and of esp-backtrace with the names that espflash adds. */
import type { Frame } from '../../../model/crash.js';
import { formatWord } from '../../../model/hex.js';
import { known } from '../../../model/records.js';
import type { Report, ReportRule } from '../../console/report-reader.js';

const within = 'backtrace';
const ADDRESS = '0x0*([0-9a-f]{1,8})';
const FRAME = `(.+?) @ ${ADDRESS}( inline)?$`;
/** probe-rs puts an exception into the trace as a frame with a name of this kind. */
const EXCEPTION = /^"?(?:\w+ <?Cause: |\w+ handler\. Cause: |\w+ handler\.?"?$|(?:HardFault|Exception|Interrupt) <)/;

function add(report: Report, digits: string | undefined, name?: string, inlined?: boolean): void {
  const frames = report.frames ?? [];
  report.frames = frames;
  frames.push(
    known({
      address: digits === undefined ? '' : formatWord(Number.parseInt(digits, 16), 4),
      function: name === undefined || /^(?:\?\?|<unknown)/.test(name) ? undefined : name,
      inlined,
      trust: 'printed' as const,
    }),
  );
}

/** espflash names an address once for each function that was inlined there, innermost first. */
function nameAddress(report: Report, digits: string | undefined, name: string): void {
  const last = report.frames?.at(-1);
  const isSame = last && (digits === undefined || Number(last.address) === Number.parseInt(digits, 16));
  if (!last || !isSame) {
    add(report, digits, name);
  } else if (last.function === undefined) {
    if (name !== '??') last.function = name;
  } else {
    last.inlined = true;
    add(report, last.address.slice(2), name);
  }
}

/** A stand-in among the frames, until `foldExceptions`. */
function markException(report: Report, name?: string): void {
  report.frames = [...(report.frames ?? []), { address: '', function: name, interrupted: true, trust: 'printed' }];
}

/** The real frames, with a mark on each that an exception interrupted, and the name of the innermost exception. */
export function foldExceptions(printed: readonly Frame[]): { frames: Frame[]; exception?: string } {
  const frames = printed.flatMap((frame, i) =>
    frame.interrupted ? [] : printed[i - 1]?.interrupted ? { ...frame, interrupted: true } : frame,
  );
  const at = printed.findIndex((frame) => frame.interrupted);
  const exception = at < 0 ? undefined : (printed[at]?.function ?? printed[at - 1]?.function);
  // A debugger stops in the fault handler, whose frames say nothing of the fault.
  return {
    frames: /Fault|MemManage/.test(exception ?? '') ? frames.slice(at).map(withoutFirstMark) : frames,
    exception,
  };
}

function withoutFirstMark({ interrupted, ...frame }: Frame, i: number): Frame {
  return interrupted && i > 0 ? { ...frame, interrupted } : frame;
}

function readFrameLine(report: Report, [, name = '', digits, inline]: RegExpExecArray): void {
  report.part = within;
  // probe-rs gives its reason for stopping as one more frame.
  if (name.startsWith('UNWIND: ')) return;
  if (EXCEPTION.test(name)) markException(report, name.replaceAll('"', ''));
  else add(report, digits, name, inline ? true : undefined);
}

export const FIRST_FRAME: ReportRule = { pattern: new RegExp(`^Frame 0: ${FRAME}`), apply: readFrameLine };

function readPlace({ frames }: Report, [, file, line]: RegExpExecArray): void {
  const last: Frame | undefined = frames?.at(-1);
  if (last && file !== '??') Object.assign(last, known({ file, line: Number(line) || undefined }));
}

export const BACKTRACE_RULES: readonly ReportRule[] = [
  { pattern: new RegExp(String.raw`^Frame \d+: ${FRAME}`), apply: readFrameLine },
  {
    pattern: new RegExp(`^(?:Backtrace: *)?${ADDRESS}$`),
    apply(report, [, digits]) {
      report.part = within;
      add(report, digits);
    },
  },
  {
    pattern: new RegExp(`^${ADDRESS} - (.+)$`),
    within,
    apply: (report, [, digits, name = '']) => nameAddress(report, digits, name),
  },
  {
    pattern: new RegExp(String.raw`^\d+: (?:${ADDRESS} [-@] )?(\S.*)$`),
    within,
    apply: (report, [, digits, name]) => add(report, digits, name),
  },
  { pattern: /^<exception entry>$/, within, apply: (report) => markException(report) },
  {
    pattern: /^(?:at )?(\?\?|(?:[A-Za-z]:)?[^:]+\.(?:rs|[chSs]|cpp|asm)):(\d+|\?\?)(?::\d+)?$/,
    within,
    apply: readPlace,
  },
  // Newer releases of espflash print a name without its address. Only the place that follows proves it to be one.
  {
    pattern: /^(?:[A-Za-z_]\w*(?:(?:::|<).*)?|<.+>::.+)$/,
    within,
    isTentative: true,
    apply: (report, [name]) => nameAddress(report, undefined, name),
  },
];
