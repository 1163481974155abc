import { concatBytes } from '../../model/bytes.js';
import type { CrashRecord } from '../../model/crash.js';
import { bytesToHex } from '../../model/hex.js';
import { CONSOLE_FORMAT } from '../console/format.js';

const LINE_BYTES = 32;

/**
 * Firmware that saves its coredump to flash prints the fault text at once and gives the dump up later. If the dump
 * is of the same fault, returns console text that decodes to the two as one crash.
 */
export function joinLateDump(text: CrashRecord, dump: CrashRecord): Uint8Array | undefined {
  const shared = Object.keys(dump.registers).filter((name) => name in text.registers);
  const isSameFault = shared.includes('pc') && shared.every((name) => dump.registers[name] === text.registers[name]);
  if (!isSameFault || !dump.capture.dumpOnly || text.coredump || text.capture.raw.format !== CONSOLE_FORMAT) {
    return undefined;
  }
  const { format, bytes } = dump.capture.raw;
  return concatBytes([text.capture.raw.bytes, format === CONSOLE_FORMAT ? bytes : asConsoleLines(bytes)]);
}

function asConsoleLines(dump: Uint8Array): Uint8Array {
  const lines = ['BEGIN#'];
  for (let at = 0; at < dump.length; at += LINE_BYTES) lines.push(bytesToHex(dump.subarray(at, at + LINE_BYTES)));
  return new TextEncoder().encode([...lines, 'END#'].map((line) => `#CD:${line}\n`).join(''));
}
