import { type CrashRecord, reportOf } from '../../model/crash.js';
import type { LogRecord } from '../../model/records.js';
import { textHash } from '../../model/text-hash.js';
import type { Decoded, Decoder, Format, FormatOptions, StreamMemory } from '../decoder.js';
import { crc32 } from '../framing/crc32.js';
import { WholeFileDecoder } from '../framing/whole-file.js';

/** More than this of unfinished records is a fault report or a dump, of which nothing is shown early. */
const MAX_GLIMPSE_BYTES = 4096;
const LINE_FEED = 0x0a;

/** Whether the sender has just sent, has paused, or will send no more. */
export type Patience = 'live' | 'quiet' | 'closed';

/** A record that was given out although more of it could still come. */
export interface Shown<Place> {
  type: Decoded['type'];
  digest: number;
  /** Where the caller has put it. */
  place?: Place;
}

/** With the stream's pending bytes, all that it takes to go on decoding in another process. Plain JSON. */
export interface Bookmark<Place> {
  /** How many of the pending bytes a decoder has had. Their finished records have been given out. */
  seen: number;
  memory: StreamMemory;
  /** The device that the stream named last. */
  sender?: string;
  shown: Shown<Place>[];
  /** A fault report has begun in the pending bytes. */
  hasReport?: boolean;
}

export const newBookmark = <Place>(): Bookmark<Place> => ({ seen: 0, memory: {}, shown: [] });

/**
 * Decodes one piece of a stream, with any decoder: push the pending bytes and then the new ones, and call `end`.
 *
 * The same bytes always give the same records, so a new decoder that is given the pending bytes again gets into the state
 * of the old one. What is unfinished need not wait to be seen: it is shown as it stands, and revised if it grows.
 */
export class Resumption<Place> {
  /** The newer form of records that were shown. */
  readonly revisions = new Map<Shown<Place>, LogRecord | CrashRecord>();
  /** Those of the items given out that may be revised. The caller notes their places. */
  readonly unfinished = new Map<Decoded, Shown<Place>>();
  /** These three hold after `end`. */
  bookmark: Bookmark<Place>;
  pendingBytes = 0;
  /** The silence after which the pending bytes have more to give. */
  waitsFor?: Patience;

  private readonly decoder: Decoder<Decoded>;
  private readonly memory: StreamMemory;
  /** By type, with the oldest last. */
  private readonly shown = new Map<Decoded['type'], Shown<Place>[]>();
  private sender?: string;
  private position = 0;
  private isAtLineEnd = false;

  constructor(
    private readonly format: Format,
    options: FormatOptions,
    private readonly before: Bookmark<Place>,
    private readonly patience: Patience,
    private readonly maxPendingBytes = Number.POSITIVE_INFINITY,
  ) {
    this.bookmark = before;
    this.sender = before.sender;
    this.memory = copyOf(before.memory);
    this.decoder = format.createDecoder({ ...options, memory: this.memory });
    for (const each of before.shown.toReversed()) {
      if (!this.shown.get(each.type)?.push({ ...each })) this.shown.set(each.type, [{ ...each }]);
    }
  }

  private get isWholeFile(): boolean {
    return this.decoder instanceof WholeFileDecoder;
  }

  push(bytes: Uint8Array): Decoded[] {
    const old = Math.min(bytes.length, Math.max(0, this.before.seen - this.position));
    this.position += bytes.length;
    if (bytes.length > 0) this.isAtLineEnd = bytes.at(-1) === LINE_FEED;
    if (old > 0) this.decoder.push(bytes.subarray(0, old));
    return old === bytes.length ? [] : this.finished(this.decoder.push(bytes.subarray(old)));
  }

  end(): Decoded[] {
    const { pendingBytes } = this.decoder;
    if (this.patience === 'closed' || pendingBytes > this.maxPendingBytes) {
      this.bookmark = { ...newBookmark(), memory: this.memory };
      return this.finished(this.decoder.end());
    }
    this.pendingBytes = Math.min(pendingBytes, this.position);
    if (this.position - pendingBytes >= this.before.seen) this.shown.clear();
    this.bookmark = { seen: this.pendingBytes, memory: copyOf(this.memory), sender: this.sender, shown: [] };
    const items = pendingBytes === 0 ? [] : this.withSender(this.glimpse());
    const kept = this.bookmark.shown;
    const output = items.filter((item) => {
      if (item.type === 'sender' || item.type === 'device') return true;
      const earlier = this.match(item);
      const shown = earlier ?? { type: item.type, digest: digestOf(item) };
      kept.push(shown);
      if (!earlier) this.unfinished.set(item, shown);
      return !earlier;
    });
    for (const rest of this.shown.values()) for (const each of rest.toReversed()) kept.push(each);
    return output;
  }

  /** What may be shown now of the unfinished records. It uses the decoder up. */
  private glimpse(): Decoded[] {
    const { decoder, format, patience } = this;
    const isFirstSight = this.before.seen === 0;
    const goesOn = this.before.hasReport && this.position - this.pendingBytes < this.before.seen;
    if (patience === 'live' && !isFirstSight && (this.isWholeFile || decoder.pendingBytes > MAX_GLIMPSE_BYTES)) {
      this.waitsFor = 'quiet';
      return [];
    }
    const mayEnd = !format.isContinuous && (patience === 'quiet' || this.isWholeFile);
    const items = mayEnd ? decoder.end() : decoder.idle();
    if (items.some(({ type }) => type === 'crash')) this.bookmark.hasReport = true;
    if (patience === 'live' && !isSafeToShow(items, !goesOn && this.isAtLineEnd)) {
      this.waitsFor = 'quiet';
      return [];
    }
    // A record that is cut looks like junk until the rest comes.
    const usable = items.filter((item) => item.type !== 'skipped' || item.notice);
    const hasRest = !mayEnd && decoder.pendingBytes > 0;
    if (hasRest || usable.length < items.length) this.waitsFor = hasRest && !format.isContinuous ? 'quiet' : 'closed';
    return usable;
  }

  private finished(items: Decoded[]): Decoded[] {
    const output = this.withSender(this.shown.size === 0 ? items : items.filter((item) => !this.match(item)));
    for (const item of items) if (item.type === 'sender') this.sender = item.id;
    return output;
  }

  private withSender(items: Decoded[]): Decoded[] {
    const isNamed = this.sender === undefined || items.length === 0 || items[0]?.type === 'sender';
    return isNamed ? items : [{ type: 'sender', id: this.sender }, ...items];
  }

  /** The record that was shown in this one's place, if any. */
  private match(item: Decoded): Shown<Place> | undefined {
    const waiting = this.shown.get(item.type);
    const earlier = waiting?.at(-1);
    if (!earlier) return undefined;
    const digest = digestOf(item);
    if (digest !== earlier.digest) {
      const isRevisable = item.type === 'crash' || (item.type === 'log' && !item.compact);
      if (isRevisable && earlier.place !== undefined) this.revisions.set(earlier, item);
      // An event of a trace changes only by getting its time.
      else if (item.type !== 'trace') return void waiting?.pop();
      earlier.digest = digest;
    }
    return waiting?.pop();
  }
}

/**
 * Half a crash would open an issue of its own, and a plain line may yet become part of a logger's message before it.
 * A report that came in one piece of whole lines is taken to be all there, and its sender expects it in the receipt.
 */
function isSafeToShow(items: readonly Decoded[], isOnePiece: boolean): boolean {
  const crashes = items.filter((item) => item.type === 'crash');
  if (items.some(({ type }) => type === 'skipped' || type === 'trace')) return false;
  if (crashes.length > 0)
    return crashes.every(
      ({ damaged, capture, registers }) =>
        !damaged && (capture.memory.length > 0 || (isOnePiece && registers.pc !== undefined)),
    );
  const lines = items.filter((item) => item.type === 'log');
  const isStamped = (line?: LogRecord): boolean => (line?.uptimeMs ?? line?.time) !== undefined;
  return !lines.some((line, i) => line.level === undefined && !isStamped(line) && isStamped(lines[i - 1]));
}

function digestOf(item: Decoded): number {
  if (item.type !== 'crash') return textHash(JSON.stringify(item));
  return textHash(JSON.stringify([reportOf(item), crc32(item.capture.raw.bytes)]));
}

function copyOf(memory: StreamMemory): StreamMemory {
  return JSON.parse(JSON.stringify(memory)) as StreamMemory;
}
