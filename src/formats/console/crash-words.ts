/** What crashes have in common, whatever system prints them. These only say where a closer look is worth its time. */

/** Words that nearly every report has in its first line, in the cases that they come in. */
export const CRASH_WORD =
  /[Ff]ault|FAULT|[Pp]anic|PANIC|ssert|SSERT|[Aa]bort|ABORT|xception|XCEPTION|FATAL|[Ff]atal|[Bb]acktrace|raceback|DUMP|[Dd]ump|atchdog|verflow|CORRUPT|rownout|smash|_CHECK|nhandled/;

/** An address, a word of memory, or a row of an encoded dump. */
export const MACHINE_WORD = /0x[0-9a-fA-F]{3}|[0-9a-fA-F]{8}|[\w+/]{40}/;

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
