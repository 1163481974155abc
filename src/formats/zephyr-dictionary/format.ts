import { FieldtraceError } from '../../model/errors.js';
import type { LogRecord } from '../../model/records.js';
import { decodeConsole } from '../console/format.js';
import { LogInterpreter } from '../console/log-interpreter.js';
import { looksLikeText } from '../console/noise.js';
import { beginsWith, type Decoded, type Format, type FormatOptions, judgeFirst } from '../decoder.js';
import { DumpLines } from '../dialects/esp-idf/dump-lines.js';
import { type FrameResult, FrameScanner } from '../framing/frame-scanner.js';
import { HoldingDecoder } from '../framing/holding-decoder.js';
import { Dictionary, type Layout } from './database.js';
import { MAX_HEADER_BYTES, readHeader, readMessage } from './message.js';

const MARKER = '##ZLOGV1##';
const MARKER_BYTES = new TextEncoder().encode(MARKER);
const MAX_PRINT_LENGTH = 4096;
const LAYOUTS: readonly Layout[] = [3, 2].flatMap((version) =>
  [4, 8].flatMap((wordSize) =>
    [4, 8].map((timestampSize) => ({ version, wordSize, timestampSize, littleEndian: true })),
  ),
);

const latin1 = new TextDecoder('latin1');
const parsed = new WeakMap<Uint8Array, Dictionary>();

export const hexDictionaryFormat: Format = {
  name: 'zephyr-dictionary-hex',
  needs: 'dictionary',
  isContinuous: true,
  detect: judgeFirst(2048, (head, { dictionary }) => {
    const text = latin1.decode(head);
    return (
      new RegExp(`${MARKER}(?:0|\\s*$)`).test(text) ||
      (dictionary ? looksLikeText(head) : /^[0-9a-f]{160}/.test(text) && !DumpLines.beginsWith(text))
    );
  }),
  createDecoder: (options) => new DictionaryDecoder(hexDictionaryFormat.name, options, readHex),
};

export const binaryDictionaryFormat: Format = {
  name: 'zephyr-dictionary',
  needs: 'dictionary',
  isContinuous: true,
  detect: judgeFirst(
    2048,
    (head, { dictionary }) => dictionary !== undefined || LAYOUTS.some((layout) => beginsWithMessages(head, layout)),
  ),
  createDecoder: (options) => new DictionaryDecoder(binaryDictionaryFormat.name, options, readBinary),
};

function beginsWithMessages(head: Uint8Array, layout: Layout): boolean {
  const first = readHeader(head, layout);
  if (typeof first !== 'object' || first.dropped || first.size > head.length) return false;
  return first.size === head.length || typeof readHeader(head.subarray(first.size), layout) === 'object';
}

/** Up to `count` bytes of the stream from an offset, what they take up there, and whether something else follows. */
type Source = (stream: Uint8Array, at: number, count: number) => { bytes: Uint8Array; size: number; isCut: boolean };

const readBinary: Source = (stream, at, count) => {
  const bytes = stream.subarray(at, at + count);
  return { bytes, size: bytes.length, isCut: false };
};

/** A terminal may have wrapped the endless line. */
const readHex: Source = (stream, at, count) => {
  const bytes = new Uint8Array(count);
  let digits = 0;
  let end = at;
  for (; end < stream.length && digits < count * 2; end++) {
    const code = stream[end] ?? 0;
    if (end > at && (code === 0x0a || code === 0x0d)) continue;
    const digit = Number.parseInt(String.fromCharCode(code), 16);
    if (Number.isNaN(digit)) break;
    bytes[digits >> 1] = ((bytes[digits >> 1] ?? 0) << 4) | digit;
    digits++;
  }
  return { bytes: bytes.subarray(0, digits >> 1), size: end - at, isCut: digits < count * 2 && end < stream.length };
};

class DictionaryDecoder extends HoldingDecoder {
  private readonly dictionary: Dictionary;
  protected readonly scanner: FrameScanner;
  private readonly interpreter = new LogInterpreter();
  /** printk sends each call, and a line may take several. */
  private print?: { text: string; offset: number };

  constructor(
    readonly format: string,
    private readonly options: FormatOptions,
    private readonly source: Source,
  ) {
    super();
    const file = options.dictionary;
    if (!file) {
      throw new FieldtraceError(
        'usage',
        "This is a Zephyr dictionary log. Give the build's zephyr/log_dictionary.json with --dictionary.",
      );
    }
    this.dictionary = parsed.get(file) ?? new Dictionary(file);
    parsed.set(file, this.dictionary);
    this.scanner = new FrameScanner({ format, read: this.read.bind(this), junk: (bytes) => this.junk(bytes) });
  }

  get pendingBytes(): number {
    const since = this.interpreter.crashOffset ?? this.print?.offset;
    return since === undefined ? this.scanner.pendingBytes : this.scanner.position - since;
  }

  private read(stream: Uint8Array, at: number, isSearching: boolean): FrameResult {
    const isMarker = this.source === readHex && beginsWith(stream.subarray(at), MARKER_BYTES);
    if (isMarker !== false) return isMarker ? { size: MARKER.length, take: () => [] } : 'incomplete';
    const head = this.source(stream, at, MAX_HEADER_BYTES);
    const header = readHeader(head.bytes, this.dictionary);
    if (typeof header !== 'object') return head.isCut ? undefined : header;
    const { bytes, size, isCut } = this.source(stream, at, header.size);
    if (bytes.length < header.size) return isCut ? undefined : 'incomplete';
    const { record, isKnown } = readMessage(bytes, header, this.dictionary);
    if (isSearching && !isKnown) return undefined;
    return { size, take: (offset) => this.add(record, header.timestamp, offset) };
  }

  private add(record: LogRecord, timestamp: number, offset: number): Decoded[] {
    if (record.level || record.dropped) {
      this.flushPrint();
      const { clockHz } = this.options;
      const time = clockHz ? { uptimeMs: (timestamp * 1000) / clockHz } : { uptimeMs: timestamp, uptimeAssumed: true };
      this.interpreter.add(record.level ? { ...record, ...time } : record, offset);
    } else {
      this.print = { text: (this.print?.text ?? '') + record.message, offset: this.print?.offset ?? offset };
      if (this.print.text.endsWith('\n') || this.print.text.length > MAX_PRINT_LENGTH) this.flushPrint();
    }
    return this.interpreter.drain();
  }

  private flushPrint(): void {
    const { text = '', offset = 0 } = this.print ?? {};
    this.print = undefined;
    for (const message of text.split(/\r?\n/))
      if (message.trim() !== '') this.interpreter.add({ type: 'log', message }, offset);
  }

  protected release(): Decoded[] {
    this.flushPrint();
    this.interpreter.finishCrashes();
    return this.interpreter.drain();
  }

  /** In hex mode a boot loader's text may stand between the messages. */
  private junk(bytes: Uint8Array): Decoded[] {
    const isText = this.source === readHex && !/[0-9a-f]{16}|^[0-9a-f]+$/.test(latin1.decode(bytes));
    return isText
      ? decodeConsole(bytes)
      : [{ type: 'skipped', bytes: bytes.length, reason: 'not a message of this log dictionary' }];
  }
}
