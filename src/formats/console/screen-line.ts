import type { RawLine } from './lines.js';

/** A line as a terminal would have shown it. */
export interface ScreenLine {
  text: string;
  offset: number;
  byteLength: number;
  bareLineFeed: boolean;
  /** The last colour sequence: a `reset` ends the line's text, an `open` one has text after it. */
  colour: 'none' | 'open' | 'reset';
  /** It is mostly bytes that are not text, as a wrong baud rate gives. */
  noisy: boolean;
}

const utf8 = new TextDecoder('utf-8', { fatal: true });
const lenientUtf8 = new TextDecoder();

const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/;
const COLOUR = /\x1b\[[\d;]*m/g;
const WORDS = /[ -~]{8}/;
const ENDS_IN_RESET = /\x1b\[0*m$/;
const TOKEN = /\x1b\[([0-?]*)[ -/]*([@-~])|\x1b[78c=>]|([^\x00-\x08\x0b-\x1f\x7f-\x9f]+)|[\s\S]/g;

export function toScreenLine({ bytes, offset, bareLineFeed }: RawLine): ScreenLine {
  const { source, oddBytes } = decodeText(bytes);
  const line: ScreenLine = {
    text: source,
    offset,
    byteLength: bytes.length,
    bareLineFeed,
    colour: 'none',
    noisy: false,
  };
  let strayControls = 0;
  if (CONTROL.test(source)) {
    line.text = source.replace(COLOUR, '');
    if (line.text.length < source.length) line.colour = ENDS_IN_RESET.test(source) ? 'reset' : 'open';
    if (CONTROL.test(line.text)) [line.text, strayControls] = playControls(line.text);
  }
  const junk = strayControls + oddBytes;
  line.noisy = junk > 3 && junk > bytes.length * 0.3 && !WORDS.test(line.text);
  return line;
}

/** UTF-8, or Latin-1 for a line that holds no valid multi-byte character. */
function decodeText(bytes: Uint8Array): { source: string; oddBytes: number } {
  try {
    return { source: utf8.decode(bytes), oddBytes: 0 };
  } catch {
    const lenient = lenientUtf8.decode(bytes);
    const oddBytes = lenient.split('\ufffd').length - 1;
    if (/[^\x00-\x7f\ufffd]/.test(lenient)) return { source: lenient, oddBytes };
    return { source: Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''), oddBytes };
  }
}

/** Applies cursor moves and erasures, which is how a shell takes its prompt away before a log line. */
function playControls(source: string): [text: string, strayControls: number] {
  const cells: string[] = [];
  let cursor = 0;
  let stray = 0;
  for (const [token, parameter, command, printable] of source.matchAll(TOKEN)) {
    const count = Number.parseInt(parameter ?? '', 10) || 1;
    if (printable) for (const character of printable) cells[cursor++] = character;
    else if (command === 'D' || token === '\b') cursor = Math.max(0, cursor - count);
    else if (command === 'C') cursor = Math.min(cells.length, cursor + count);
    else if (command === 'J' || command === 'K') cells.length = cursor;
    else if (token.length === 1) stray++;
  }
  return [cells.join(''), stray];
}
