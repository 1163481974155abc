/** What terminal programs add to a console when they show or save it. */
import { hostTimeIn } from './prefixes/host-time.js';

const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.:,]\d{1,6})?(?: [AP]M)?`;
const DATE = String.raw`\d{2,4}[-/.]\d\d[-/.]\d{2,4}[ T_-]`;
const ISO = String.raw`\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?(?:Z|[+-]\d\d:?\d\d)`;

/** Zephyr's own stamps end in ",ddd" after the milliseconds or in ",ddddddZ", and so match none of these. */
const PREFIX = new RegExp(
  `^(?:${[
    // minicom, Tera Term, tio, ESPHome, SecureCRT
    String.raw`\[(?:${DATE}|\w{3} \w{3} \d\d )?${CLOCK}(?: \d{4})?\] ?`,
    // The Arduino IDE, PlatformIO, and RIOT's pyterm
    `(?:${DATE})?${CLOCK} (?:->|>|(?:- [A-Z]+ )?#)(?: |$)`,
    // idf.py monitor --timestamps, and ts
    String.raw`(?:${DATE}|\w{3} [ \d]\d )${CLOCK} `,
    // Build servers, container logs and journalctl
    String.raw`\[${ISO}\] ?|${ISO}(?: |$)`,
    // J-Link's RTT Viewer
    String.raw`[ 01]\d>(?: |$)`,
  ].join('|')})+`,
);
const PUTTY_HEADER = /^(?:=~){8,}= (?:PuTTY|MobaXterm) log .* (?:=~){8,}=\s*$/;

const MAY_BE_SPELLED = /<(?:ESC|CR|LF|NUL|0x|\\)|[␀-␛^←\\]|\{0[AD]\}|(?<!\x1b)\[[\d;]{1,7}m/;
/** A colour sequence whose escape character is written out, or has been lost. */
const SPELLED_COLOUR = /(?:<ESC>|<0x1[bB]>|␛|←|\^\[|(?<!\x1b)(?=\[(?:0|[01];3\d)m))(\[[\d;]*[mDJK])/g;
const SPELLED_CONTROL = /<(?:ESC|CR|LF|NUL)>|[␀␊␍␛]|\{0[AD]\}|(?:<\\[rn]>|\^M)+$/g;

const [ANGLE, BRACKET, CARET, BRACE] = [0x3c, 0x5b, 0x5e, 0x7b];
/** The ASCII characters that a spelled control can begin with. */
export const SPELLING_STARTS: readonly number[] = [ANGLE, BRACKET, CARET, BRACE];

/** False where the next two bytes show that `restoreControls` finds nothing at one of `SPELLING_STARTS`. */
export function mayBeginSpelling(bytes: Uint8Array, at: number): boolean {
  const second = bytes[at + 1] ?? 0;
  // "[0m", "[0;" and "[1;"
  if (bytes[at] === BRACKET) return bytes[at + 2] === 0x6d || bytes[at + 2] === 0x3b;
  if (bytes[at] === BRACE) return second === 0x30;
  // The names are in capitals, unlike Zephyr's "<inf>".
  return second < 0x61;
}

export function restoreControls(text: string): string {
  return MAY_BE_SPELLED.test(text) ? text.replace(SPELLED_COLOUR, '\x1b$1').replace(SPELLED_CONTROL, '') : text;
}

/** A log that was copied from a web page has non-breaking spaces. */
export function withOrdinarySpaces(text: string): string {
  return text.replaceAll('\u00a0', ' ');
}

/** Gives a line its text without a host's timestamp or channel in front, or its padding behind, and that stamp's time. */
export function removeMarks(line: { text: string; time: string | undefined }, shown: string): void {
  let text = shown[0] === '=' && PUTTY_HEADER.test(shown) ? '' : shown;
  // The commonest beginning of a line, Zephyr's "[00:00:00.000,", is spared the search.
  const prefix = text[13] === ',' && text[9] === '.' && text[0] === '[' ? undefined : PREFIX.exec(text)?.[0];
  if (prefix !== undefined) {
    line.time ??= hostTimeIn(prefix);
    text = text.slice(prefix.length);
  }
  line.text = text[text.length - 1] === ' ' && text.endsWith('   ') ? text.trimEnd() : text;
}
