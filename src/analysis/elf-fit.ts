import type { CrashRecord } from '../model/crash.js';
import type { Cause } from '../model/faults.js';
import { parseWord } from '../model/hex.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';
import { isSavedInHandler } from './cpu/cortex-m/exception-frame.js';
import { type Operation, operationAt } from './cpu/cortex-m/thumb.js';
import { isRunnable } from './rom.js';

const ACCESS = { operations: ['read', 'write'], words: 'a memory access' } as const;
const TRAP = { operations: ['supervisor-call'], words: 'the trap that reports it', before: true } as const;

/** What must be at pc, or just before it, for a fault to have happened there. */
const EXPECTED: Partial<Record<Cause, { operations: readonly Operation[]; words: string; before?: boolean }>> = {
  'division-by-zero': { operations: ['divide'], words: 'a division' },
  'bus-error': ACCESS,
  'mpu-data': ACCESS,
  'unaligned-access': ACCESS,
  'load-fault': ACCESS,
  'store-fault': ACCESS,
  assert: TRAP,
  panic: TRAP,
  oops: TRAP,
};

/** What proves that the file is not the firmware that crashed. */
export function findMismatch(image: FirmwareImage, { arch, buildId }: CrashRecord): string | undefined {
  const { machineName } = image.elf;
  if (arch && machineName.replace('x86-64', 'x86') !== arch.replace('cortex-m', 'arm'))
    return `The ELF file is for ${machineName}, but the crash is from ${arch}.`;
  if (buildId && !image.isBuild(buildId))
    return `The ELF file is build ${image.buildId}, but the device ran build ${buildId}.`;
  return undefined;
}

/**
 * Stock firmware does not say which build it is, so the crash itself is held against the code. Returns what
 * contradicts it. No contradiction is not proof of a match.
 */
export function findContradiction(image: FirmwareImage, crash: CrashRecord): string | undefined {
  const { pc: pcText, lr, ra } = crash.registers;
  const expected = EXPECTED[crash.cause];
  // With any other cause, pc may be as corrupt as whatever led to the fault.
  if (!expected || pcText === undefined || isSavedInHandler(crash)) return undefined;
  const pc = parseWord(pcText);
  // The fault may be in a bootloader or in ROM, but then the firmware called it.
  if (!image.isCode(pc)) {
    const isExplained = isRunnable(image, pc) || image.isCode(parseWord(lr ?? ra ?? pcText));
    return isExplained ? undefined : `it has no code at ${pcText}`;
  }
  // Only Zephyr's own reports are known to stop by a supervisor call.
  if (crash.arch !== 'cortex-m' || (expected.before && crash.reasonCode === undefined)) return undefined;
  const found = operationAt(image.memory, expected.before ? pc - 2 : pc);
  if (found === undefined || expected.operations.includes(found)) return undefined;
  return `its instruction at ${pcText} is not ${expected.words}`;
}
