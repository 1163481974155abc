/** What terminal programs add to a console when they show or save it. */

const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.:,]\d{1,6})?(?: [AP]M)?`;
const DATE = String.raw`\d{2,4}[-/.]\d\d[-/.]\d{2,4}[ T_-]`;

/** Zephyr's own stamps end in ",ddd" after the milliseconds or in "Z", and so match none of these. */
const PREFIX = new RegExp(
  `^(?:${[
    // minicom, Tera Term, tio, ESPHome, SecureCRT
    String.raw`\[(?:${DATE}|\w{3} \w{3} \d\d )?${CLOCK}(?: \d{4})?\] ?`,
    // The Arduino IDE, PlatformIO, and RIOT's pyterm
    `(?:${DATE})?${CLOCK} (?:->|>|(?:- [A-Z]+ )?#)(?: |$)`,
    // idf.py monitor --timestamps, and ts
    String.raw`(?:${DATE}|\w{3} \d\d )${CLOCK} `,
    // J-Link's RTT Viewer
    String.raw`[ 01]\d>(?: |$)`,
  ].join('|')})+`,
);
const PUTTY_HEADER = /^(?:=~){8,}= (?:PuTTY|MobaXterm) log .* (?:=~){8,}=\s*$/;

const MAY_BE_SPELLED = /<(?:ESC|CR|LF|NUL|0x|\\)|[␀-␛^←\\]|(?<!\x1b)\[[\d;]{1,7}m/;
/** A colour sequence whose escape character is written out, or has been lost. */
const SPELLED_COLOUR = /(?:<ESC>|<0x1[bB]>|␛|←|\^\[|(?<!\x1b)(?=\[(?:0|[01];3\d)m))(\[[\d;]*[mDJK])/g;
const SPELLED_CONTROL = /<(?:ESC|CR|LF|NUL)>|[␀␊␍␛]|(?:<\\[rn]>|\^M)+$/g;

const [ANGLE, BRACKET, CARET] = [0x3c, 0x5b, 0x5e];
/** The ASCII characters that a spelled control can begin with. */
export const SPELLING_STARTS: readonly number[] = [ANGLE, BRACKET, CARET];

/** False where the next two bytes show that `restoreControls` finds nothing at one of `SPELLING_STARTS`. */
export function mayBeginSpelling(bytes: Uint8Array, at: number): boolean {
  const second = bytes[at + 1] ?? 0;
  // "[0m", "[0;" and "[1;"
  if (bytes[at] === BRACKET) return bytes[at + 2] === 0x6d || bytes[at + 2] === 0x3b;
  // The names are in capitals, unlike Zephyr's "<inf>".
  return second < 0x61;
}

export function restoreControls(text: string): string {
  return MAY_BE_SPELLED.test(text) ? text.replace(SPELLED_COLOUR, '\x1b$1').replace(SPELLED_CONTROL, '') : text;
}

/** The line without a host's timestamp or channel in front, or its padding behind. */
export function withoutTerminalMarks(text: string): string {
  // A log that was copied from a web page has non-breaking spaces.
  return isPuttyHeader(text) ? '' : withoutPrefixOrPadding(text.replaceAll('\u00a0', ' '));
}

/** The same for a line that is known to be ASCII. */
export function withoutAsciiMarks(text: string): string {
  return isPuttyHeader(text) ? '' : withoutPrefixOrPadding(text);
}

function isPuttyHeader(text: string): boolean {
  return text[0] === '=' && PUTTY_HEADER.test(text);
}

function withoutPrefixOrPadding(text: string): string {
  const line = PREFIX.test(text) ? text.replace(PREFIX, '') : text;
  return line[line.length - 1] === ' ' && line.endsWith('   ') ? line.trimEnd() : line;
}
