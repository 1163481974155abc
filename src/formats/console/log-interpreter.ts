import type { FieldRecord, LogRecord } from '../../model/records.js';
import type { Decoded } from '../decoder.js';
import { DIALECTS } from '../dialects/list.js';
import { parseSdkLine } from '../sdk/console-lines.js';
import type { CrashReader } from './dialect.js';
import { UnreadReports } from './unread-reports.js';

const ANY_CUE = new RegExp(DIALECTS.flatMap(({ cue, parseBoot }) => cue?.source ?? (parseBoot ? '^' : [])).join('|'));

/** Finds the boots, faults and SDK messages that log records tell of, whatever form the records came in. */
export class LogInterpreter {
  private output: Decoded[] = [];
  private offset = 0;
  /** Kept beside the readers, so that an ordinary record need not ask each. */
  private mayBeInReport = false;
  readonly unread = new UnreadReports((notice) => this.output.push(notice));
  private readonly emit = (record: FieldRecord): void => {
    this.output.push(record);
    if (record.type === 'crash') this.unread.explain(record);
  };
  private readonly readers = DIALECTS.flatMap((dialect) => dialect.createCrashReader?.(this.emit) ?? []);

  get isInReport(): boolean {
    return this.mayBeInReport;
  }

  /** Where in the stream the lines began that a crash, or a notice of one, may still come of. */
  get pendingOffset(): number | undefined {
    const [crash, unread] = [this.crashOffset, this.unread.offset];
    return crash === undefined || unread === undefined ? (crash ?? unread) : Math.min(crash, unread);
  }

  /** Where in the stream the unfinished fault report began, if there is one. */
  get crashOffset(): number | undefined {
    return this.readers.some((reader) => reader.isOpen) ? this.offset : undefined;
  }

  add(item: Decoded, offset: number): void {
    if (item.type === 'log') this.addLog(item, offset);
    else this.output.push(item);
  }

  finishCrashes(): void {
    for (const reader of this.readers) reader.finish();
    this.mayBeInReport = false;
    this.unread.finish();
  }

  drain(): Decoded[] {
    const items = this.output;
    this.output = [];
    return items;
  }

  private addLog(record: LogRecord, offset: number): void {
    const fromSdk = parseSdkLine(record);
    // The text around the SDK's lines may be a boot banner, or part of a fault.
    const text = fromSdk ? fromSdk.rest : record;
    if (text) this.addText(text, offset);
    if (fromSdk) this.output.push(...fromSdk.found);
  }

  private addText(record: LogRecord, offset: number): void {
    const { level, message } = record;
    if (!this.mayBeInReport && level !== undefined && level !== 'error' && !ANY_CUE.test(message)) {
      if (this.unread.isWatching) this.unread.see(record, offset, false);
      this.output.push(record);
      return;
    }
    for (const dialect of DIALECTS) {
      const boot = dialect.parseBoot?.(record);
      if (boot) {
        this.finishCrashes();
        const { time } = record;
        this.output.push(...boot.map((each) => (time && each.type === 'reboot' ? { time, ...each } : each)), record);
        return;
      }
    }
    let ended: CrashReader | undefined;
    const open = this.mayBeInReport ? this.readers.filter((reader) => reader.isOpen) : [];
    // Systems print some lines alike, and such a line belongs to the report that is under way.
    for (const reader of open.length === 0 ? this.readers : new Set([...open, ...this.readers])) {
      const step = reader.read(record);
      if (step === 'began' && open.every((other) => other === reader || !other.isOpen)) this.offset = offset;
      if (step === 'ended') ended = reader;
      if (record.crashPart) break;
    }
    this.output.push(record);
    ended?.finish();
    this.mayBeInReport = this.readers.some((reader) => reader.isOpen);
    this.unread.see(record, offset, this.mayBeInReport);
  }
}
