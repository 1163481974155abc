/**
 * The short way from bytes to screen lines, for the lines that nearly all of a console consists of: ASCII with colours,
 * perhaps behind a prompt that the shell has taken back. `toScreenLine` says what is right, and this must agree with it.
 */
import { viewOf } from '../../model/bytes.js';
import { CR, LF, pastEnding } from './lines.js';
import type { ScreenLine } from './screen-line.js';
import { mayBeginSpelling, removeMarks, SPELLING_STARTS } from './terminal-marks.js';

/** The lines of a run are slices of one string, so a record that is kept holds on to this much at most. */
const MAX_RUN_BYTES = 8 * 1024;

const ESC = 0x1b;
const SPACE = 0x20;
const ZERO = 0x30;
const NINE = 0x39;
const SEMICOLON = 0x3b;
const BRACKET = 0x5b;
/** The last bytes of escape sequences. */
const Command = { left: 0x44, eraseScreen: 0x4a, eraseLine: 0x4b, colour: 0x6d } as const;

/** By byte: 1 if it is shown as it is, whatever follows. */
const IS_TEXT = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number((byte === 0x09 || (byte >= SPACE && byte < 0x7f)) && !SPELLING_STARTS.includes(byte)),
);

const decoder = new TextDecoder();
const shown = new Uint8Array(MAX_RUN_BYTES);
const shownWords = new DataView(shown.buffer);

export interface PlainRun {
  lines: ScreenLine[];
  /** With their endings. */
  byteLength: number;
}

/** The whole, plain lines that the input begins with. `offset` is its position in the stream. */
export function readPlainLines(input: Uint8Array, offset: number): PlainRun {
  const bytes = input.subarray(0, MAX_RUN_BYTES);
  const view = viewOf(bytes);
  const lines: ScreenLine[] = [];
  const ends: number[] = [];
  let start = 0;
  while (start < bytes.length) {
    const line = showLine(bytes, view, start, offset, ends);
    if (!line) break;
    const next = pastEnding(bytes, start + line.byteLength);
    if (next === undefined) break;
    lines.push(line);
    start = next;
  }
  if (lines.length > 0) fillIn(lines, ends);
  return { lines, byteLength: start };
}

/** One call of the decoder for all lines, since a call costs more than all the rest of reading a line. */
function fillIn(lines: readonly ScreenLine[], ends: readonly number[]): void {
  const text = decoder.decode(shown.subarray(0, ends.at(-1)));
  let from = 0;
  lines.forEach((line, i) => {
    const to = ends[i] ?? from;
    removeMarks(line, text.slice(from, to));
    from = to;
  });
}

/** If the line is plain, appends its text to `shown` and the end of that to `ends`, and returns it without the text. */
function showLine(
  bytes: Uint8Array,
  view: DataView,
  start: number,
  offset: number,
  ends: number[],
): ScreenLine | undefined {
  const [target, isText, length] = [shown, IS_TEXT, bytes.length];
  const first = ends.at(-1) ?? 0;
  let cursor = first;
  let lastColour = -1;
  for (let at = start; at < length; at++) {
    for (; at + 4 < length; at += 4, cursor += 4) {
      const word = view.getInt32(at, true);
      if (!isAllText(word)) break;
      shownWords.setInt32(cursor, word, true);
    }
    const byte = bytes[at] ?? 0;
    if (isText[byte] === 1) {
      target[cursor++] = byte;
    } else if (byte === CR || byte === LF) {
      ends.push(cursor);
      const colour = lastColour < 0 ? 'none' : isFinalReset(bytes, lastColour, at) ? 'reset' : 'open';
      const bareLineFeed = byte === LF;
      return {
        text: '',
        offset: offset + start,
        byteLength: at - start,
        bareLineFeed,
        colour,
        noiseBytes: 0,
        time: undefined,
      };
    } else if (byte === ESC && bytes[at + 1] === BRACKET) {
      const parameters = at + 2;
      at = pastParameters(bytes, parameters);
      if (bytes[at] === Command.colour) {
        lastColour = parameters;
      } else if (bytes[at] === Command.left && isErasure(bytes, at + 1)) {
        cursor = Math.max(first, cursor - countAt(bytes, parameters));
        at += 3;
      } else {
        return undefined;
      }
    } else if (SPELLING_STARTS.includes(byte) && !mayBeginSpelling(bytes, at)) {
      target[cursor++] = byte;
    } else {
      return undefined;
    }
  }
  return undefined;
}

function isAllText(word: number): boolean {
  const table = IS_TEXT;
  return (
    ((table[word & 0xff] ?? 0) &
      (table[(word >> 8) & 0xff] ?? 0) &
      (table[(word >> 16) & 0xff] ?? 0) &
      (table[word >>> 24] ?? 0)) ===
    1
  );
}

function isDigit(byte = 0): boolean {
  return byte >= ZERO && byte <= NINE;
}

function pastParameters(bytes: Uint8Array, start: number): number {
  let at = start;
  while (isDigit(bytes[at]) || bytes[at] === SEMICOLON) at++;
  return at;
}

function countAt(bytes: Uint8Array, start: number): number {
  let count = 0;
  for (let at = start; isDigit(bytes[at]); at++) count = count * 10 + (bytes[at] ?? ZERO) - ZERO;
  return count || 1;
}

function isErasure(bytes: Uint8Array, at: number): boolean {
  const command = bytes[at + 2];
  return (
    bytes[at] === ESC && bytes[at + 1] === BRACKET && (command === Command.eraseScreen || command === Command.eraseLine)
  );
}

/** Whether the colour with these parameters is a reset that has only spaces between it and the end. */
function isFinalReset(bytes: Uint8Array, parameters: number, end: number): boolean {
  let at = parameters;
  while (bytes[at] === ZERO) at++;
  if (bytes[at++] !== Command.colour) return false;
  while (bytes[at] === SPACE) at++;
  return at === end;
}
