import type { CrashRecord } from '../model/crash.js';
import { parseWord } from '../model/hex.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';

/** ESP-IDF's abort() stops by a fault of its own making, which is all that an older dump records. */
export function isDisguisedAbort({ symbols }: FirmwareImage, { cause, registers }: CrashRecord): boolean {
  if ((cause !== 'illegal-instruction' && cause !== 'store-fault') || registers.pc === undefined) return false;
  return /^(?:panic|invoke)_abort$/.test(symbols.functionAt(parseWord(registers.pc))?.name ?? '');
}
