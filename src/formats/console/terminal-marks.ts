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

const MAY_BE_SPELLED = /<(?:ESC|CR|LF|NUL|0x|\\)|[␀-␛^←\\]|\[[\d;]{1,7}m/;
/** A colour sequence whose escape character is written out, or has been lost. */
const SPELLED_COLOUR = /(?:<ESC>|<0x1[bB]>|␛|←|\^\[|(?<!\x1b)(?=\[(?:0|[01];3\d)m))(\[[\d;]*[mDJK])/g;
const SPELLED_CONTROL = /<(?:ESC|CR|LF|NUL)>|[␀␊␍␛]|(?:<\\[rn]>|\^M)+$/g;

export function restoreControls(text: string): string {
  return MAY_BE_SPELLED.test(text) ? text.replace(SPELLED_COLOUR, '\x1b$1').replace(SPELLED_CONTROL, '') : text;
}

/** The line without a host's timestamp or channel in front, or its padding behind. */
export function withoutTerminalMarks(text: string): string {
  if (text.startsWith('=~') && PUTTY_HEADER.test(text)) return '';
  // A log that was copied from a web page has non-breaking spaces.
  const line = text.replaceAll('\u00a0', ' ').replace(PREFIX, '');
  return line.endsWith('   ') ? line.trimEnd() : line;
}
