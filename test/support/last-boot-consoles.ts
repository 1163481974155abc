/** ESPHome's report of the crash that ended the last boot, with the lines that its log viewer puts between. */
export function esphomeReport(...lines: string[]): string {
  return [
    '*** CRASH DETECTED ON PREVIOUS BOOT ***',
    ...lines.map((line) => `  ${line}`),
    'Use: addr2line -e firmware.elf',
  ]
    .map((line, i) => `[08:15:02.120][E][esp32.crash:${300 + i}]: ${line}\nWARNING Decoded 0x400d1103: fill()\n`)
    .join('');
}

export const ESPHOME_REPORT = esphomeReport(
  'Reason: Fault - StoreProhibited (cause 29)',
  'Crashed core: 1',
  'PC:  0x400D1103  (fault location)',
  'EXCVADDR: 0x00000008  (faulting address)',
  'BT0: 0x400D1100  (backtrace)',
  'BT1: 0x400D2200  (backtrace)',
  'Other core (0) backtrace:',
  'BT0: 0x40083300  (backtrace)',
);
