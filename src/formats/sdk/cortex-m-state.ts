import { ByteCursor } from '../../model/bytes.js';
import {
  BASIC_FRAME_BYTES,
  EXCEPTION_FRAME,
  FPU_FRAME_BYTES,
  hasCalleeFrame,
  hasFpuFrame,
  isRealigned,
  usesProcessStack,
} from '../../model/cortex-m.js';
import { type Cause, type Fault, isDataAccess, isOverflow } from '../../model/faults.js';
import { formatWord } from '../../model/hex.js';
import type { Memory } from '../../model/memory.js';
import { decodeFaultStatus } from '../crash/cortex-m-status.js';
import { causeOfReasonCode } from '../dumps/zephyr/reasons.js';
import { type CpuState, NO_ZEPHYR_REASON } from './cpu-state.js';

/** The words of `ft_fault`, before the exception's number and Zephyr's reason. */
const SAVED = 'r4 r5 r6 r7 r8 r9 r10 r11 msp psp exc_return cfsr hfsr mmfar bfar'.split(' ');
const FAULT_BYTES = (SAVED.length + 2) * 4;
const SUPERVISOR_CALL = 11;
const CAUSE_OF_EXCEPTION: Readonly<Record<number, Cause>> = {
  3: 'hard-fault',
  4: 'mpu-fault',
  5: 'bus-fault',
  6: 'usage-fault',
  7: 'secure-fault',
};
/** By bit of SFSR (Armv8-M D1.2.232). Bit 6 says that SFAR is valid. */
const SECURE_CAUSES: readonly (readonly [bit: number, cause: Cause])[] = [
  [0, 'secure-entry'],
  [1, 'secure-signature'],
  [2, 'secure-return'],
  [3, 'secure-attribution'],
  [4, 'secure-transition'],
  [5, 'secure-lazy-fp'],
  [7, 'secure-lazy-fp'],
];
const SFARVALID = 1 << 6;
/** In EXC_RETURN. Both are set on a core without TrustZone. */
const SECURE_HANDLER = 1;
const SECURE_STACK = 1 << 6;
/** Its low bit says whether the frame has the FPU's registers. */
const INTEGRITY_SIGNATURE = 0xfefa125a;
const CALLEE_FRAME_BYTES = 0x28;

export function readCortexMState(state: Uint8Array, memory: Memory): CpuState | undefined {
  if (state.length < FAULT_BYTES) return undefined;
  const cursor = new ByteCursor(state);
  const registers = new Map(SAVED.map((name) => [name, cursor.u32()]));
  const exception = cursor.u32();
  const zephyrReason = cursor.u32();
  const [sfsr, sfar = 0, mpuControl] = cursor.remaining >= 12 ? [cursor.u32(), cursor.u32(), cursor.u32()] : [];
  if (sfsr) registers.set('sfsr', sfsr).set('sfar', sfar);
  const reasonCode = zephyrReason === NO_ZEPHYR_REASON ? undefined : zephyrReason;
  const fault = diagnose(registers, exception, reasonCode);
  const facts = { arch: 'cortex-m' as const, registers, fault, reasonCode, mpuControl };

  const excReturn = registers.get('exc_return') ?? 0;
  const isOnSecureStack = (excReturn & SECURE_STACK) !== 0;
  if (isOnSecureStack !== ((excReturn & SECURE_HANDLER) !== 0)) {
    const [code, handler] = isOnSecureStack ? ['Secure', 'non-secure'] : ['Non-secure', 'secure'];
    return { ...facts, damage: `${code} code was running, and the ${handler} handler did not save its stack.` };
  }

  let frameAddress = registers.get(usesProcessStack(excReturn) ? 'psp' : 'msp') ?? 0;
  // On its way to a non-secure handler, the CPU has put r4 to r11 below the frame and cleared them.
  if (hasCalleeFrame(excReturn) && (memory.u32(frameAddress) ?? 0) >>> 1 === INTEGRITY_SIGNATURE >>> 1) {
    for (const [i, name] of SAVED.slice(0, 8).entries()) {
      const value = memory.u32(frameAddress + 8 + i * 4);
      if (value !== undefined) registers.set(name, value);
    }
    frameAddress += CALLEE_FRAME_BYTES;
  }
  const frame = EXCEPTION_FRAME.map((_, i) => memory.u32(frameAddress + i * 4));
  const hasFrame = !frame.includes(undefined);
  registers.set('sp', frameAddress);
  // Zephyr's stack sentinel reports an overflow by a supervisor call, whose frame is good.
  if (isOverflow(fault.cause) && (exception !== SUPERVISOR_CALL || !hasFrame)) return { ...facts, contextLost: true };
  if (!hasFrame) {
    const damage = `The stack at ${formatWord(frameAddress)} was not saved: it is outside ft_configuration.ram.`;
    return { ...facts, damage };
  }

  for (const [i, name] of EXCEPTION_FRAME.entries()) registers.set(name, frame[i] ?? 0);
  const padding = isRealigned(registers.get('xpsr') ?? 0) ? 4 : 0;
  registers.set('sp', (frameAddress + (hasFpuFrame(excReturn) ? FPU_FRAME_BYTES : BASIC_FRAME_BYTES) + padding) >>> 0);
  if (fault.cause === 'invalid-state' && registers.get('pc') === 0) fault.cause = 'null-call';
  return { ...facts, firstArgument: frame[0] };
}

function diagnose(registers: Map<string, number>, exception: number, reasonCode: number | undefined): Fault {
  const status = decodeFaultStatus(Object.fromEntries(registers));
  const sfsr = registers.get('sfsr') ?? 0;
  const secure = SECURE_CAUSES.find(([bit]) => sfsr & (1 << bit))?.[1];
  const coded = reasonCode ? causeOfReasonCode(reasonCode, 'cortex-m') : undefined;
  const cause = coded ?? secure ?? status.causes[0] ?? CAUSE_OF_EXCEPTION[exception] ?? 'cpu-exception';
  // Zephyr clears the status registers before the SDK sees them, but leaves the addresses.
  const kept = coded === 'bus-error' ? 'bfar' : coded === 'mpu-data' ? 'mmfar' : sfsr & SFARVALID ? 'sfar' : '';
  const address = isDataAccess(cause) ? (status.address ?? registers.get(kept)) : undefined;
  return { cause, faultAddress: address === undefined ? undefined : formatWord(address) };
}
