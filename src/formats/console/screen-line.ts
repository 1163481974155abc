import { CodePage } from '../encoding/code-page.js';
import type { RawLine } from './lines.js';
import { isStrayControl, leadingNoise } from './noise.js';
import { removeMarks, restoreControls, withOrdinarySpaces } from './terminal-marks.js';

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
  /** When the host saw the line, if its prefix has a date. */
  time: string | undefined;
}

const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/;
const COLOUR = /\x1b\[[\d;]*m/g;
const ENDS_IN_RESET = /\x1b\[0*m *$/;
const TOKEN = /\x1b\[([0-?]*)[ -/]*([@-~])|\x1b[78c=>]|([^\x00-\x08\x0b-\x1f\x7f-\x9f]+)|[\s\S]/g;

export function toScreenLine({ bytes, offset, bareLineFeed }: RawLine, codePage = new CodePage()): ScreenLine {
  const clean = bytes.some(isStrayControl) ? undefined : codePage.read(bytes);
  const noiseBytes = clean === undefined ? leadingNoise(bytes) : 0;
  const source = restoreControls(clean ?? codePage.decode(bytes.subarray(noiseBytes)));
  let text = source;
  let colour: ScreenLine['colour'] = 'none';
  if (CONTROL.test(source)) {
    text = source.replace(COLOUR, '');
    if (text.length < source.length) colour = ENDS_IN_RESET.test(source) ? 'reset' : 'open';
    if (CONTROL.test(text)) text = playControls(text);
  }
  const line = { text: '', offset, byteLength: bytes.length, bareLineFeed, colour, noiseBytes, time: undefined };
  removeMarks(line, withOrdinarySpaces(text));
  return line;
}

/** UTF-8, or for a text that is not, its likeliest code page. */
export function decodeText(bytes: Uint8Array): string {
  return new CodePage().decode(bytes);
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
