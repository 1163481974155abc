/** Each reader throws a `truncated` error for a payload that is too short. */
import { ByteCursor } from '../../model/bytes.js';
import type { CrashRecord } from '../../model/crash.js';
import { isOverflow } from '../../model/faults.js';
import { bytesToHex } from '../../model/hex.js';
import { type DeviceRecord, known, type RebootRecord } from '../../model/records.js';
import { assembleCrash } from '../crash/assembly.js';
import { decodeFaultStatus, exceptionNamed, faultOfRegisters, faultStatusIn } from '../crash/cortex-m-status.js';
import { asLabel } from '../framing/untrusted-values.js';
import { encodeChunk, FERRITE_FORMAT, type FerriteChunk } from './chunk.js';

const FAULT_TYPES = ['HardFault', 'MemFault', 'BusFault', 'UsageFault'];
const REBOOT_REASONS = (
  'Unknown PowerOnReset SoftwareReset WatchdogTimeout HardFault MemoryFault BusFault UsageFault AssertFailed ' +
  'PinReset BrownoutReset FirmwareUpdate UserRequested'
).split(' ');
const CORE_REGISTERS = 'r0 r1 r2 r3 r12 lr pc xpsr r4 r5 r6 r7 r8 r9 r10 r11 sp'.split(' ');
const STATUS_REGISTERS = ['cfsr', 'hfsr', 'mmfar', 'bfar'];
const STACK_BYTES = 64;
const EXCEPTION_FRAME_BYTES = 32;

const utf8 = new TextDecoder();

function text(cursor: ByteCursor): string {
  return utf8.decode(cursor.take(cursor.u8()));
}

export function readDeviceId(payload: Uint8Array): string | undefined {
  const cursor = new ByteCursor(payload);
  const id = asLabel(text(cursor));
  cursor.skip(cursor.u8());
  return id;
}

export function readDeviceInfo(payload: Uint8Array): DeviceRecord {
  const cursor = new ByteCursor(payload);
  const [id, softwareVersion] = [asLabel(text(cursor)), asLabel(text(cursor))];
  // The encoder cuts a payload at 246 bytes, which takes the top off a u64 at its end.
  const build = bytesToHex(cursor.take(Math.min(8, cursor.remaining)).toReversed());
  const buildId = /^0*$/.test(build) ? undefined : build.padStart(16, '0');
  return known({ type: 'device' as const, id, softwareVersion, buildId });
}

export function readReboot(payload: Uint8Array): RebootRecord {
  const cursor = new ByteCursor(payload);
  const [code, extra, bootCount] = [cursor.u8(), cursor.u8(), cursor.u32()];
  const reason = REBOOT_REASONS[code] ?? `Reason${code}`;
  return known({ type: 'reboot' as const, reason, extra: extra || undefined, bootCount });
}

export function readHeartbeat(payload: Uint8Array): { freeStack: number; framesLost: number; deviceKey: number } {
  const cursor = new ByteCursor(payload, 8);
  const [freeStack, , framesLost] = [cursor.u32(), cursor.u32(), cursor.u32()];
  return { freeStack, framesLost, deviceKey: cursor.remaining >= 4 ? cursor.u32() : 0 };
}

export function readFault(chunk: FerriteChunk): CrashRecord {
  const cursor = new ByteCursor(chunk.payload);
  const reasonCode = cursor.u8();
  const registers = new Map(CORE_REGISTERS.map((name) => [name, BigInt(cursor.u32())]));
  const stack = cursor.take(STACK_BYTES);
  for (const name of STATUS_REGISTERS) registers.set(name, BigInt(cursor.u32()));

  // sp was read inside the handler. The code that faulted had its stack above the exception frame, if that is in view.
  const sp = Number(registers.get('sp'));
  const frame = bytesToHex(chunk.payload.subarray(1, 1 + EXCEPTION_FRAME_BYTES));
  const frameAt = bytesToHex(stack).indexOf(frame) / 2;
  const padding = Number(registers.get('xpsr')) & 0x200 ? 4 : 0;
  const stackPointers = frameAt >= 0 ? [sp + frameAt + EXCEPTION_FRAME_BYTES + padding] : [];

  const heading = FAULT_TYPES[reasonCode];
  const capture = {
    raw: { format: FERRITE_FORMAT, bytes: encodeChunk(chunk) },
    wordSize: 4 as const,
    memory: [{ address: sp, bytes: stack }],
    stackPointers,
    contextLost: decodeFaultStatus(faultStatusIn(registers)).causes.some(isOverflow) || undefined,
    heading,
  };
  const fault = faultOfRegisters(registers, exceptionNamed(heading ?? '') ?? 'cpu-exception', heading);
  return assembleCrash({ arch: 'cortex-m', fault, registers, dumpBytes: STACK_BYTES, capture });
}
