import { concatBytes } from '../../model/bytes.js';
import type { CrashRecord, RawCrash } from '../../model/crash.js';
import { bytesToHex } from '../../model/hex.js';
import { CONSOLE_FORMAT } from '../console/dialect.js';
import { joinEspCrashes } from '../dialects/esp-idf/joining.js';
import { SDK_FORMAT } from '../sdk/format.js';

const LINE_BYTES = 32;
/** These depend on where in the fault handler they were read. */
const NOT_COMPARED = ['sp', 'msp', 'psp', 'exc_return'];

/**
 * Firmware that saves its dump prints the fault text at once, and gives the dump up after the reboot. If the two are
 * of the same fault, returns what decodes to them as one crash.
 */
export function joinCrashes(text: CrashRecord, dump: CrashRecord): RawCrash | undefined {
  if (dump.arch === 'xtensa' || dump.arch === 'riscv') {
    const joined = joinEspCrashes(text, dump);
    if (joined || dump.capture.threads) return joined;
  }
  const shared = Object.keys(dump.registers).filter((name) => name in text.registers && !NOT_COMPARED.includes(name));
  const agrees = shared.every((name) => dump.registers[name] === text.registers[name]);
  // An overflow leaves no pc, so there the kind of fault and the thread have to do.
  const isSameOverflow =
    dump.capture.contextLost &&
    text.capture.contextLost &&
    dump.reasonCode === text.reasonCode &&
    (dump.thread ?? text.thread) === (text.thread ?? dump.thread);
  const isSameFault = agrees && (shared.includes('pc') || isSameOverflow);
  if (!isSameFault || text.coredump || text.capture.raw.format !== CONSOLE_FORMAT) return undefined;

  const { format, bytes } = dump.capture.raw;
  // The SDK's message stands on its own.
  if (format === SDK_FORMAT) return dump.capture.raw;
  const lines = format === CONSOLE_FORMAT ? bytes : asConsoleLines(bytes);
  return { format: CONSOLE_FORMAT, bytes: concatBytes([text.capture.raw.bytes, lines]) };
}

function asConsoleLines(dump: Uint8Array): Uint8Array {
  const lines = ['BEGIN#'];
  for (let at = 0; at < dump.length; at += LINE_BYTES) lines.push(bytesToHex(dump.subarray(at, at + LINE_BYTES)));
  return new TextEncoder().encode([...lines, 'END#'].map((line) => `#CD:${line}\n`).join(''));
}
