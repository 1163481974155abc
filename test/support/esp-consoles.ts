/** Reports in the words of ESP-IDF and of the ESP8266's Arduino core. */

export const BACKTRACE = 'Backtrace: 0x40081000:0x3ffb2550 0x400d2002:0x3ffb2570';

export const taskWatchdog = (starved: string[], running: string[]) =>
  [
    'Task watchdog got triggered. The following tasks/users did not reset the watchdog in time:',
    ...starved.map((task) => ` - ${task}`),
    'Tasks currently running:',
    ...running.map((task, core) => `CPU ${core}: ${task}`),
  ].map((text) => `E (5000) task_wdt: ${text}`);

export const CORRUPT_HEAP = [
  'CORRUPT HEAP: Bad tail at 0x3ffb8a10. Expected 0xbaad5678 got 0xbaad5600',
  'CORRUPT HEAP: Bad head at 0x3ffb8a20. Expected 0xabba1234 got 0x00000000',
  'assert failed: multi_heap_free multi_heap_poisoning.c:276 (head != NULL)',
  BACKTRACE,
];

const CUT_HERE = '--------------- CUT HERE FOR EXCEPTION DECODER ---------------';
export const epcLine = (pc = '0x40201010') =>
  `epc1=${pc} epc2=0x00000000 epc3=0x00000000 excvaddr=0x00000004 depc=0x00000000`;

export const postmortem = (heading: string[], trailer: string[] = []) => [
  ...['', CUT_HERE, '', ...heading, '', '>>>stack>>>', '', 'ctx: cont', 'sp: 3ffffdf0 end: 3fffffc0 offset: 01a0'],
  '3fffff90:  3fffdad0 00000000 3ffee500 40201040  ',
  '3fffffa0:  feefeffe 00000000 3ffee540 40201a10 <',
  ...['<<<stack<<<', ...trailer, '', CUT_HERE, '', ' ets Jan  8 2013,rst cause:2, boot mode:(3,6)'],
];
