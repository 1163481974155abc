import type { FieldRecord, LogRecord } from '../../../model/records.js';
import { CONSOLE_FORMAT, type CrashReader } from '../../console/dialect.js';
import { rttLinesIn } from '../../dumps/rtt/buffers.js';
import { MAX_COREDUMP_BYTES } from '../../dumps/zephyr/coredump.js';
import { buildCrash } from '../../dumps/zephyr/crash-builder.js';
import { readCoredumpLines } from './coredump-lines.js';
import { type FaultText, Stage } from './fault-rule.js';
import { emptyFaultText, type FaultLine, parseFaultLine } from './fault-text.js';

const DUMP_MARK = '#CD:';
/** Deferred logging mixes older messages into a report; after this many in a row, the report is over. */
const MAX_FOREIGN_LINES = 128;
/** Once the verdict is printed only a coredump can follow, and the system may well carry on. */
const MAX_FOREIGN_LINES_AFTER_VERDICT = 16;
const MAX_TEXT_LINES = 512;
/** What the default handler and the usual replacements say last. */
const LAST_WORDS = /^(?:Halting system|Resetting system|Fatal fault in )/;

interface OpenCrash {
  text: FaultText;
  stage: number;
  /** The lines of the report, which decode to the same crash again. */
  lines: string[];
  /** What followed each `#CD:`, markers included. */
  dumpLines: string[];
  dumpDigits: number;
  foreignLines: number;
  /** The previous line was the head of an assertion, whose message may follow after a tab. */
  awaitsMessage: boolean;
  uptimeMs?: number;
  time?: string;
}

/** Follows one fatal error through its assertion, register dump and coredump, and makes one crash of them. */
export class ZephyrCrashReader implements CrashReader {
  private open?: OpenCrash;

  constructor(private readonly emit: (record: FieldRecord) => void) {}

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  read(record: LogRecord): 'began' | 'ended' | undefined {
    const previous = this.open;
    const mark = record.message.indexOf(DUMP_MARK);
    const isDumpLine = mark === 0 || (mark > 0 && (record.level === undefined || previous !== undefined));
    const isLast = isDumpLine ? this.readDump(record, mark) : this.readText(record);
    const crash = this.open;
    if (crash && (record.crashPart || crash !== previous)) {
      crash.foreignLines = 0;
      crash.uptimeMs ??= record.uptimeMs;
      crash.time ??= record.time;
    }
    if (isLast) return 'ended';
    return crash && crash !== previous ? 'began' : undefined;
  }

  finish(): void {
    const crash = this.open;
    if (!crash) return;
    this.open = undefined;
    const { lines, dumpLines, uptimeMs, time } = crash;
    if (isDoubtful(crash)) return;
    const text = lines.length > 0 ? crash.text : undefined;
    const dump = dumpLines.length > 0 ? readCoredumpLines(dumpLines, text) : undefined;
    if (!text && !dump?.header && !dump?.registers.size) {
      const bytes = Math.ceil(crash.dumpDigits / 2);
      this.emit({ type: 'skipped', bytes, reason: 'part of a coredump without its beginning' });
      return;
    }
    const source = [...lines, ...dumpLines.map((line) => DUMP_MARK + line), ''].join('\n');
    const raw = { format: CONSOLE_FORMAT, bytes: new TextEncoder().encode(source) };
    // Where the fault text is there too, so was the console.
    for (const line of dump && !text ? rttLinesIn(dump.memory) : []) this.emit(line);
    this.emit(buildCrash({ text, dump, raw, uptimeMs, time }));
  }

  private begin(): OpenCrash {
    this.finish();
    this.open = {
      text: emptyFaultText(),
      stage: 0,
      lines: [],
      dumpLines: [],
      dumpDigits: 0,
      foreignLines: 0,
      awaitsMessage: false,
    };
    return this.open;
  }

  private readDump(record: LogRecord, mark: number): boolean {
    const payload = record.message.slice(mark + DUMP_MARK.length).trim();
    const isSecondDump = payload === 'BEGIN#' && this.open?.stage === Stage.dump;
    const crash = this.open && !isSecondDump ? this.open : this.begin();
    record.crashPart = 'dump';
    crash.stage = Stage.dump;
    crash.dumpLines.push(payload);
    crash.dumpDigits += payload.length + 1;
    return payload === 'END#' || crash.dumpDigits > MAX_COREDUMP_BYTES * 2;
  }

  private readText(record: LogRecord): boolean {
    const { message } = record;
    const open = this.open;
    if (open?.awaitsMessage && open.text.assertion && record.level === undefined && /^\s/.test(message)) {
      open.text.assertion.message = message.trim();
      return this.keep(open, record);
    }
    // A fault is reported at the error level or by plain prints; an info line that quotes one is not a fault.
    const mayBeFault = record.level === undefined || record.level === 'error';
    const line = mayBeFault ? parseFaultLine(message, open?.text) : undefined;
    if (!line) return this.passOver(open, record);

    // An assertion that fails while the dump is being written is a consequence of this crash, not another.
    if (open?.stage === Stage.dump && (line.stage ?? Stage.assertion) === Stage.assertion) {
      return this.passOver(open, record);
    }
    const crash = open && !beginsAnother(open, line) ? open : this.begin();
    line.apply(crash.text);
    crash.stage = Math.max(crash.stage, line.stage ?? 0);
    const isLast = this.keep(crash, record);
    crash.awaitsMessage = line.stage === Stage.assertion;
    return isLast;
  }

  private keep(crash: OpenCrash, record: LogRecord): boolean {
    if (!isDoubtful(crash)) record.crashPart = 'text';
    crash.awaitsMessage = false;
    crash.lines.push(record.message.trimEnd());
    return LAST_WORDS.test(record.message) || crash.lines.length >= MAX_TEXT_LINES;
  }

  private passOver(crash: OpenCrash | undefined, record: LogRecord): false {
    if (!crash) return false;
    const limit = crash.stage === Stage.verdict ? MAX_FOREIGN_LINES_AFTER_VERDICT : MAX_FOREIGN_LINES;
    if (isDoubtful(crash)) this.finish();
    else if (record.message.trim() === '') record.crashPart = 'text';
    else if (LAST_WORDS.test(record.message) || ++crash.foreignLines > limit) this.finish();
    return false;
  }
}

function isDoubtful({ text, stage }: OpenCrash): boolean {
  return text.isDoubtful === true && stage === Stage.heading && text.arch === undefined;
}

function beginsAnother(open: OpenCrash, { stage, once }: FaultLine): boolean {
  return stage !== undefined && (stage < open.stage || (stage === open.stage && once === true));
}
