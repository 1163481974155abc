const WORDS = new Map([
  ['', 'No reason given'],
  ['Not given', 'No reason given'],
  ['Unknown', 'Unknown to the device'],
  ['PowerOnReset', 'Power came on'],
  ['BrownoutReset', 'Supply voltage dipped'],
  ['PinReset', 'Reset pin'],
  ['WatchdogTimeout', 'Watchdog ran out'],
  ['AssertFailed', 'Assertion failed'],
  ['UserRequested', 'A user asked for it'],
  ['Wake', 'Woke from sleep'],
]);
const TROUBLE = /fault|watchdog|wdt|assert|brown|panic|overflow|lockup|exception/i;

/** `SoftwareReset` as "Software reset". A firmware's own spelling, such as `RTCWDT_RTC_RESET`, stays. */
export function describeRebootReason(reason: string): string {
  const split = (name: string): string => name.replace(/\B[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return WORDS.get(reason) ?? (/^(?:[A-Z][a-z]+)+$/.test(reason) ? split(reason) : reason);
}

export function isUnwantedReboot(reason: string): boolean {
  return TROUBLE.test(reason);
}
