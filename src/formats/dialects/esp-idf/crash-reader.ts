import { concatBytes } from '../../../model/bytes.js';
import type { CrashRecord } from '../../../model/crash.js';
import type { FieldRecord, LogRecord } from '../../../model/records.js';
import { CONSOLE_FORMAT, type CrashReader } from '../../console/dialect.js';
import { ReportReader } from '../../console/report-reader.js';
import { readEspDump } from '../../dumps/esp-idf/container.js';
import { buildEspCrash } from '../../dumps/esp-idf/crash-builder.js';
import { asDumpLines, DumpLines } from './dump-lines.js';
import { PANIC_SYNTAX } from './panic.js';

const START = /=+ CORE DUMP START =+$/;
/** idf.py monitor prints its own report between "ESP32 CORE DUMP START" and "END". */
const END = /=+ CORE DUMP END =+$/;
const MAX_FOREIGN_LINES = 24;

interface OpenDump {
  lines: DumpLines;
  hasBanner: boolean;
  patience: number;
  text?: CrashRecord;
}

/** Makes one crash of a panic's text and the core dump that follows it. Either may come alone. */
export class EspCrashReader implements CrashReader {
  private readonly text = new ReportReader(PANIC_SYNTAX, (record) => this.onText(record));
  private dump?: OpenDump;

  constructor(private readonly emit: (record: FieldRecord) => void) {}

  get isOpen(): boolean {
    return this.dump !== undefined || this.text.isOpen;
  }

  read(record: LogRecord): 'began' | 'ended' | undefined {
    const line = record.level === undefined ? record.message.trim() : '';
    const isBanner = line.endsWith('=') && START.test(line.slice(-64));
    if (isBanner || (!this.dump && DumpLines.beginsWith(line))) return this.beginDump(record, line, isBanner);
    const { dump } = this;
    if (!dump) return this.text.read(record);

    dump.lines.hasEnd = END.test(line.slice(-64));
    if (dump.lines.hasEnd || dump.lines.add(line)) {
      record.crashPart = 'dump';
      dump.patience = MAX_FOREIGN_LINES;
      return dump.lines.hasEnd ? 'ended' : undefined;
    }
    const isOver = (dump.lines.isComplete && !dump.hasBanner) || PANIC_SYNTAX.mayOpen.test(record.message);
    if (!isOver && --dump.patience >= 0) return undefined;
    this.finish();
    return this.text.read(record);
  }

  finish(): void {
    const { dump } = this;
    this.dump = undefined;
    if (dump) this.emitDump(dump);
    else this.text.finish();
  }

  private beginDump(record: LogRecord, line: string, hasBanner: boolean): 'began' | undefined {
    if (this.dump) this.finish();
    const dump: OpenDump = { lines: new DumpLines(), hasBanner, patience: MAX_FOREIGN_LINES };
    this.dump = dump;
    this.text.finish();
    if (!hasBanner) dump.lines.add(line);
    record.crashPart = 'dump';
    return dump.text ? undefined : 'began';
  }

  private onText(record: FieldRecord): void {
    if (this.dump && record.type === 'crash') this.dump.text = record;
    else this.emit(record);
  }

  private emitDump({ lines, text }: OpenDump): void {
    const { bytes, hasEnd } = lines;
    const dump = readEspDump(bytes, hasEnd);
    if (typeof dump === 'string') {
      if (text) this.emit(text);
      this.emit({ type: 'skipped', bytes: bytes.length, reason: dump });
      return;
    }
    const printed = asDumpLines(bytes.subarray(0, dump.size), hasEnd);
    const raw = { format: CONSOLE_FORMAT, bytes: text ? concatBytes([text.capture.raw.bytes, printed]) : printed };
    this.emit(buildEspCrash(dump, raw, text));
  }
}
