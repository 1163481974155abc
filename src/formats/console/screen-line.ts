import type { RawLine } from './lines.js';
import { leadingNoise } from './noise.js';
import { restoreControls, withoutTerminalMarks } from './terminal-marks.js';

/** A line as a terminal would have shown it. */
export interface ScreenLine {
  text: string;
  offset: number;
  byteLength: number;
  bareLineFeed: boolean;
  /** The last colour sequence: a `reset` ends the line's text, an `open` one has text after it. */
  colour: 'none' | 'open' | 'reset';
  /** Bytes in front of the text that are not text, as a wrong baud rate gives. */
  noiseBytes: number;
}

const utf8 = new TextDecoder('utf-8', { fatal: true });
const lenientUtf8 = new TextDecoder();

const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/;
const COLOUR = /\x1b\[[\d;]*m/g;
const STRAY_CONTROL = /[\x00-\x07\x0b-\x1a\x1c-\x1f\x7f]/;
const ENDS_IN_RESET = /\x1b\[0*m *$/;
const TOKEN = /\x1b\[([0-?]*)[ -/]*([@-~])|\x1b[78c=>]|([^\x00-\x08\x0b-\x1f\x7f-\x9f]+)|[\s\S]/g;

export function toScreenLine({ bytes, offset, bareLineFeed }: RawLine): ScreenLine {
  const valid = decodeUtf8(bytes);
  const isClean = valid !== undefined && !STRAY_CONTROL.test(valid);
  const noiseBytes = isClean ? 0 : leadingNoise(bytes);
  const source = restoreControls(isClean ? valid : decodeText(bytes.subarray(noiseBytes)));
  let text = source;
  let colour: ScreenLine['colour'] = 'none';
  if (CONTROL.test(source)) {
    text = source.replace(COLOUR, '');
    if (text.length < source.length) colour = ENDS_IN_RESET.test(source) ? 'reset' : 'open';
    if (CONTROL.test(text)) text = playControls(text);
  }
  return { text: withoutTerminalMarks(text), offset, byteLength: bytes.length, bareLineFeed, colour, noiseBytes };
}

function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** UTF-8, or Latin-1 for a line that holds no valid multi-byte character. */
export function decodeText(bytes: Uint8Array): string {
  const lenient = lenientUtf8.decode(bytes);
  if (!lenient.includes('\ufffd') || /[^\x00-\x7f\ufffd]/.test(lenient)) return lenient;
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}

/** Applies cursor moves and erasures, which is how a shell takes its prompt away before a log line. */
export function playControls(source: string): string {
  const cells: string[] = [];
  let cursor = 0;
  for (const [token, parameter, command, printable] of source.matchAll(TOKEN)) {
    const count = Number.parseInt(parameter ?? '', 10) || 1;
    if (printable) for (const character of printable) cells[cursor++] = character;
    else if (command === 'D' || token === '\b') cursor = Math.max(0, cursor - count);
    else if (token === '\r') cursor = 0;
    else if (command === 'C') cursor = Math.min(cells.length, cursor + count);
    else if (command === 'J' || command === 'K') cells.length = cursor;
  }
  return cells.join('');
}
