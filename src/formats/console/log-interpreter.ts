import type { CrashRecord } from '../../model/crash.js';
import type { FieldRecord, LogRecord } from '../../model/records.js';
import type { Decoded } from '../decoder.js';
import { DIALECTS } from '../dialects/list.js';
import { parseSdkLine } from '../sdk/console-lines.js';
import type { BootMemory, CrashReader } from './dialect.js';
import { UnreadReports } from './unread-reports.js';

const ANY_CUE = new RegExp(DIALECTS.flatMap(({ cue, parseBoot }) => cue?.source ?? (parseBoot ? '^' : [])).join('|'));
const BOOTING = DIALECTS.filter((dialect) => dialect.parseBoot);
const NONE: readonly CrashReader[] = [];
/** All readers' `mayOpen` in one, since it takes longer to begin a search of a line than to widen it. */
let anyOpener: RegExp | undefined;

/** Finds the boots, faults and SDK messages that log records tell of, whatever form the records came in. */
export class LogInterpreter {
  private output: Decoded[] = [];
  private offset = 0;
  /** Kept beside the readers, so that an ordinary record need not ask each. */
  private mayBeInReport = false;
  readonly unread = new UnreadReports((notice) => this.output.push(notice));
  /** The last crash that was printed as it happened. */
  private witnessed?: CrashRecord;
  private readonly readers = DIALECTS.flatMap(
    ({ createCrashReader, retells }) => createCrashReader?.((record) => this.emit(record, retells)) ?? [],
  );

  private readonly ungated = this.readers.filter((reader) => !isGated(reader));

  constructor(private readonly boots: BootMemory = {}) {}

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

  expects(text: string): boolean {
    return this.mayBeInReport && this.readers.some((reader) => reader.expects?.(text));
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

  private emit(record: FieldRecord, isRetold = false): void {
    const isCrash = record.type === 'crash';
    if (!(isCrash && isRetold && this.witnessed && haveOnePlace(record, this.witnessed))) this.output.push(record);
    if (!isCrash) return;
    if (!isRetold) this.witnessed = record;
    this.unread.explain(record);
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
    const hasCue = this.mayBeInReport || ANY_CUE.test(message);
    if (!hasCue && level !== undefined && level !== 'error') {
      if (level === 'fatal' || this.unread.isWatching) this.unread.see(record, offset, false);
      this.output.push(record);
      return;
    }
    // The lines after a bootloader's hand-over are counted.
    for (const dialect of hasCue || this.boots.handOver ? BOOTING : []) {
      const boot = dialect.parseBoot?.(record, this.boots);
      if (boot) {
        this.finishCrashes();
        const { time } = record;
        this.output.push(...boot.map((each) => (time && each.type === 'reboot' ? { time, ...each } : each)), record);
        return;
      }
    }
    let ended: CrashReader | undefined;
    let mayBeOpen = this.mayBeInReport;
    const open = mayBeOpen ? this.readers.filter((reader) => reader.isOpen) : NONE;
    // Systems print some lines alike, and such a line belongs to the report that is under way.
    const readers = open.length === 0 ? this.readersFor(message) : [...new Set([...open, ...this.readers])];
    for (let i = 0; i < readers.length && !record.crashPart; i++) {
      const reader = readers[i] as CrashReader;
      const step = reader.read(record);
      if (step === undefined) continue;
      mayBeOpen = true;
      if (step === 'ended') ended = reader;
      else if (open.every((other) => other === reader || !other.isOpen)) this.offset = offset;
    }
    this.output.push(record);
    ended?.finish();
    this.mayBeInReport = (mayBeOpen || record.crashPart !== undefined) && this.readers.some((reader) => reader.isOpen);
    this.unread.see(record, offset, this.mayBeInReport);
  }

  /** Those that may begin a report with this line. */
  private readersFor(message: string): readonly CrashReader[] {
    anyOpener ??= new RegExp(
      this.readers
        .filter(isGated)
        .map(({ mayOpen }) => `(?:${mayOpen?.source})`)
        .join('|'),
    );
    return anyOpener.test(message) ? this.readers : this.ungated;
  }
}

function haveOnePlace(one: CrashRecord, other: CrashRecord): boolean {
  const placesOf = ({ registers, frames }: CrashRecord): (string | undefined)[] => [registers.pc, frames[0]?.address];
  return placesOf(one).some((place) => place !== undefined && placesOf(other).includes(place));
}

function isGated({ mayOpen }: CrashReader): boolean {
  return mayOpen?.flags === '';
}
