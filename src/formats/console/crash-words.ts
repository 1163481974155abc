/** What crashes have in common, whatever system prints them. These only say where a closer look is worth its time. */

/** Words that nearly every report has in its first line, by the part of each that is rarest in other words. */
const STEMS = {
  ault: '(?<!de)fault',
  anic: 'panic',
  sser: 'ssert',
  bort: 'abort',
  xcep: 'xception',
  fata: 'fatal',
  cktr: 'backtrace',
  ceba: 'raceback',
  dump: 'dump',
  chdo: 'atchdog',
  rflo: 'verflow',
  orru: 'corrupt',
  wnou: 'rownout',
  mash: 'smash',
  _che: 'error_check',
  nhan: 'nhandled',
  rash: 'crash',
  trap: '\\btrap\\b',
};
const CRASH_WORD = new RegExp(Object.values(STEMS).join('|'), 'i');

export const Sign = {
  crashWord: 1,
  /** An address, a word of memory, or a row of an encoded dump. */
  machineWord: 2,
} as const;

const MIN_HEX_DIGITS = 8;
const MIN_ENCODED_LENGTH = 40;
const LOWER_CASE = 0x20202020;
/** "0x" and two more characters, in the place of the first two of four. */
const HEX_MARK = 0x3078;
const Class = { other: 0, encoded: 1, hex: 3 } as const;
const CLASSES = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /[0-9a-f]/i.test(character) ? Class.hex : /[\w+/]/.test(character) ? Class.encoded : Class.other;
});
const slotOf = (four: number): number => Math.imul(four | LOWER_CASE, 0x9e3779b1) >>> 20;
const STEM_SLOTS = new Uint8Array(4096);
for (const stem of Object.keys(STEMS))
  STEM_SLOTS[slotOf([...stem].reduce((four, character) => (four << 8) | character.charCodeAt(0), 0))] = 1;

let lastText = '';
let lastSigns = 0;

/**
 * The `Sign` bits of a text. Every plain line of a log comes through here, and one pass over it takes a fraction of the
 * time of a regular expression with this many alternatives. The next stage asks about the same line again.
 */
export function signsIn(text: string): number {
  if (text === lastText) return lastSigns;
  let four = 0;
  let hexRun = 0;
  let run = 0;
  let stems = 0;
  let signs = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at) & 0x7f;
    const kind = CLASSES[code] as number;
    four = (four << 8) | code;
    stems |= STEM_SLOTS[slotOf(four)] as number;
    hexRun = (hexRun + 1) & -(kind >> 1);
    run = (run + 1) & -(kind & 1);
    if (hexRun === MIN_HEX_DIGITS || run === MIN_ENCODED_LENGTH || four >>> 16 === HEX_MARK) signs = Sign.machineWord;
  }
  lastText = text;
  lastSigns = stems !== 0 && CRASH_WORD.test(text) ? signs | Sign.crashWord : signs;
  return lastSigns;
}

/** A register with its value. */
export const REGISTER =
  /\b(?:[rxadst]\d\d?|[me]{0,2}pc\d?|[er]ip|lr|ra|[mpe]?sp|x?psr|[ch]fsr|m?cause|badvaddr)\b(?:\/\w\w)?[^\w\n]{1,8}(?:0x)?[0-9a-f]{4,16}\b/i;

/** A logger's mark for a level, or a boot banner. */
export const LOG_WORD = /\b[EWIDV](?:: | \(|\/|\])|<[a-z]{3,7}>|\b(?:ERR|WA?RN|INF|DE?BU?G|TRACE)|Booting|rst[: ]/;

/** How reports begin. A line that starts with the end of one of these has lost its first letters. */
export const HEADINGS: readonly string[] = [
  'Guru Meditation Error: Core ',
  'abort() was called at PC ',
  'assert failed: ',
  'ESP_ERROR_CHECK failed: ',
  '***ERROR*** A stack overflow in task ',
  'Stack smashing protect failure',
  'Task watchdog got triggered',
  'Brownout detector was triggered',
  'CORRUPT HEAP: ',
  'Backtrace:',
  'Exception (',
  'User exception (panic',
  'ASSERTION FAIL',
  ...['HARD', 'MPU', 'BUS', 'USAGE', 'SECURE'].map((kind) => `***** ${kind} FAULT *****`),
  '>>> ZEPHYR FATAL ERROR ',
  'Faulting instruction address',
  '++ MbedOS Fault Handler ++',
  '++ MbedOS Error Info ++',
  '*** RIOT kernel panic',
  'Context before hardfault:',
  'FATAL ERROR: ',
  '*** PANIC ***',
  'Unhandled interrupt (',
  'Assertion failed',
  'Traceback (most recent call last):',
  'panicked at ',
];

export function escapeForPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export const HEADING = new RegExp(HEADINGS.map(escapeForPattern).join('|'));
