import { FieldtraceError } from '../../model/errors.js';
import type { SkippedRecord } from '../../model/records.js';
import type { FormatOptions } from '../decoder.js';
import { type Reading, readingOf, SCORES, WESTERN } from './likelihood.js';

/** A code page that is this far ahead of the next is not a guess. */
const SURE_LEAD = 8;
/** No code page falls further behind, so that a stream may change to another. */
const MAX_LEAD = 24;
/** Scores for each byte outside ASCII: text is rarely below the first, and noise rarely above the second. */
const FLUENT = -1.6;
const PLAUSIBLE = -2.6;
const SAMPLE_BYTES = 16 * 1024;
/** Once a code page is as far ahead as it can be, only one text in so many is weighed. */
const SETTLED_STRIDE = 16;

/** The numbers by which Windows knows them. */
const WINDOWS: Readonly<Record<string, string>> = { 932: 'shift_jis', 936: 'gbk', 949: 'euc-kr', 950: 'big5' };
const UTF8 = 'utf-8';
const strictUtf8 = new TextDecoder(UTF8, { fatal: true });
const decoders = new Map<string, InstanceType<typeof TextDecoder>>();

/** What the text of a stream has shown so far. It is JSON, so that a server can keep it between uploads. */
interface CodePageEvidence {
  /** By code page: how far it is behind the likeliest. */
  behind?: Record<string, number>;
  /** The guess that the user has been told of. */
  told?: string;
}

/** The standard name of an encoding; undefined if there is none such, or its lines cannot be told apart as bytes. */
export function encodingNamed(label: string): string | undefined {
  try {
    const { encoding } = new TextDecoder(label.trim().replace(/^cp-?(932|936|949|950)$/i, (_, n) => WINDOWS[n] ?? ''));
    return encoding === 'iso-2022-jp' ? undefined : encoding;
  } catch {
    return undefined;
  }
}

export function parseEncoding(label: string): string {
  const encoding = encodingNamed(label);
  if (encoding) return encoding;
  throw new FieldtraceError(
    'usage',
    `The encoding ${JSON.stringify(label)} is not supported. Use a name such as utf-8, gbk, big5, shift_jis, euc-kr or windows-1251.`,
  );
}

export function decodeAs(encoding: string, bytes: Uint8Array): string {
  const decoder = decoders.get(encoding) ?? new TextDecoder(encoding);
  decoders.set(encoding, decoder);
  // Some versions of Node take a short way for this one, which has Latin-1's controls in place of its signs.
  return encoding === WESTERN ? decoder.decode(bytes, { stream: true }) : decoder.decode(bytes);
}

export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Makes text of the lines or messages of one stream: in the encoding given, else UTF-8, else the likeliest code page. */
export class CodePage {
  private given?: string;
  private readonly memory: { codePage?: CodePageEvidence };
  private notice?: SkippedRecord;
  private settled?: { encoding: string; turns: number };

  constructor({ encoding, memory = {} }: FormatOptions = {}) {
    const name = encoding === undefined ? undefined : parseEncoding(encoding);
    // UTF-16 has become UTF-8 before it is cut into lines.
    this.given = name?.startsWith('utf-16') ? UTF8 : name;
    this.memory = memory;
  }

  /** The stream has shown itself to be Unicode, whatever name was given. */
  expectUtf8(): void {
    this.given = UTF8;
  }

  /** Any bytes give some text. */
  decode(bytes: Uint8Array): string {
    return this.read(bytes) ?? decodeAs(this.given ?? this.fallbackFor(bytes), bytes);
  }

  /** Undefined for bytes that are not sound text in any encoding, as damaged text and noise are not. */
  read(bytes: Uint8Array): string | undefined {
    if (this.given === undefined) return decodeUtf8(bytes) ?? this.guess(bytes);
    if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) this.expectUtf8();
    if (this.given === UTF8) return decodeUtf8(bytes);
    const text = decodeAs(this.given, bytes);
    return text.includes('\ufffd') ? undefined : text;
  }

  /** Says, once, that text has been read by a guess. */
  takeNotice(): SkippedRecord | undefined {
    const { notice } = this;
    this.notice = undefined;
    return notice;
  }

  withNotice<Item>(items: Item[]): (Item | SkippedRecord)[] {
    const notice = this.takeNotice();
    return notice ? [...items, notice] : items;
  }

  private guess(bytes: Uint8Array): string | undefined {
    if (isDamagedUtf8(bytes)) return undefined;
    if (this.settled && ++this.settled.turns % SETTLED_STRIDE !== 0) {
      const text = decodeAs(this.settled.encoding, bytes);
      if (!text.includes('\ufffd')) return text;
    }
    const sample = sampleOf(bytes);
    const highBytes = sample.reduce((count, byte) => count + (byte >> 7), 0);
    const readings = Object.keys(SCORES).map((name) => readingOf(name, decodeAs(name, sample), sample.length));
    const total = ({ encoding, score }: Reading): number => score - (this.memory.codePage?.behind?.[encoding] ?? 0);
    const [best, next] = readings.toSorted((a, b) => total(b) - total(a)) as [Reading, Reading];
    if (best.score < PLAUSIBLE * highBytes) return undefined;

    const lead = total(best) - total(next);
    const behind = readings.map((each) => [each.encoding, Math.min(MAX_LEAD, Math.round(total(best) - total(each)))]);
    this.memory.codePage = { ...this.memory.codePage, behind: Object.fromEntries(behind) };
    this.settled = lead >= MAX_LEAD && best.encoding !== WESTERN ? { encoding: best.encoding, turns: 0 } : undefined;
    // A sign or an accent here and there is too common in Western text to be worth a word.
    const isSure =
      best.encoding === WESTERN
        ? !/[^\x00-\x7f]{3}/.test(best.text)
        : lead >= SURE_LEAD && best.score >= FLUENT * highBytes;
    if (!isSure) this.tell(best.encoding);
    return sample === bytes ? best.text : decodeAs(best.encoding, bytes);
  }

  private fallbackFor(bytes: Uint8Array): string {
    if (isDamagedUtf8(bytes)) return UTF8;
    const behind = Object.entries(this.memory.codePage?.behind ?? {});
    const encoding = behind.find(([, distance]) => distance === 0)?.[0] ?? WESTERN;
    if (/[\x80-\xff]{2}/.test(String.fromCharCode(...sampleOf(bytes)))) this.tell(encoding);
    return encoding;
  }

  private tell(encoding: string): void {
    if (this.memory.codePage?.told !== undefined) return;
    this.memory.codePage = { ...this.memory.codePage, told: encoding };
    const reason = `The text is not UTF-8, and is read as ${encoding}, which is a guess. If it is garbled, name its code page with --encoding, or on the server with charset.`;
    this.notice = { type: 'skipped', bytes: 0, reason, notice: 'encoding' };
  }
}

/** Text in a code page has sequences that are valid UTF-8 by chance, but few beside those that are not. */
function isDamagedUtf8(bytes: Uint8Array): boolean {
  const text = decodeAs(UTF8, bytes);
  const sound = text.match(/[^\x00-\x7f\ufffd]/g)?.join('') ?? '';
  const broken = text.match(/\ufffd/g)?.length ?? 0;
  return (
    sound.length >= 3 * broken ||
    (sound.length >= broken && /^[\xa0-\xff\u0400-\u045f\u2010-\u9fff\uac00-\ud7a3]+$/.test(sound))
  );
}

/** Of a large file, the lines from the first that is not ASCII. */
function sampleOf(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= SAMPLE_BYTES) return bytes;
  const start = Math.max(0, bytes.findIndex((byte) => byte >= 0x80) - 1);
  return bytes.subarray(start, start + SAMPLE_BYTES);
}
