import type { Architecture, CrashRecord, RawCrash } from '../../../model/crash.js';
import {
  accessOf,
  type Cause,
  type Fault,
  isBadJump,
  isDataAccess,
  isDeliberate,
  isOverflow,
} from '../../../model/faults.js';
import { formatWord, type WordSize } from '../../../model/hex.js';
import { known } from '../../../model/records.js';
import { assembleCrash, numberIn, type Registers } from '../../crash/assembly.js';
import { decodeFaultStatus, faultStatusIn } from '../../crash/cortex-m-status.js';
import { RISCV_CAUSES } from '../../crash/riscv.js';
import { XTENSA_CAUSES } from '../../crash/xtensa.js';
import type { FaultText } from '../../dialects/zephyr/fault-rule.js';
import { emptyFaultText } from '../../dialects/zephyr/fault-text.js';
import type { Coredump } from './coredump.js';
import { causeOfReasonCode } from './reasons.js';
import { findStackPointers } from './stack-pointer.js';

const MAX_DAMAGE_NOTES = 12;

export interface CrashParts {
  text?: FaultText;
  dump?: Coredump;
  raw: RawCrash;
  uptimeMs?: number;
  time?: string;
}

/** Makes one crash of a fault's printed report and its coredump; either may be missing. */
export function buildCrash({ text: printed, dump, raw, uptimeMs, time }: CrashParts): CrashRecord {
  const text = printed ?? emptyFaultText();
  const arch = dump?.header?.arch ?? text.arch;
  const wordSize = dump?.header?.wordSize ?? (text.isWide ? 8 : 4);
  const damage = (dump?.damage ?? []).slice(0, MAX_DAMAGE_NOTES);
  const registers = mergeRegisters(text.registers, dump?.registers, damage);
  const reasonCode = text.reasonCode ?? dump?.header?.reasonCode;
  const { fault, contextLost } = diagnose(text, registers, { arch, wordSize, reasonCode });
  const { thread, threadAddress, inInterrupt, callTrace } = text;
  const stackPointers = dump && arch === 'cortex-m' ? findStackPointers(registers, dump) : [];
  const memory = dump?.memory ?? [];
  return assembleCrash({
    ...{ arch, fault, reasonCode, thread, threadAddress, inInterrupt, uptimeMs, time, registers, callTrace, damage },
    dumpBytes: dump?.size,
    capture: { raw, wordSize, memory, stackPointers, contextLost, kernel: dump?.kernel, dumpOnly: !printed },
  });
}

function mergeRegisters(printed: Registers, dumped: Registers | undefined, damage: string[]): Registers {
  const registers = new Map(printed);
  const mepc = printed.get('mepc');
  if (mepc !== undefined) registers.set('pc', mepc);
  const differing: string[] = [];
  for (const [name, value] of dumped ?? []) {
    const other = registers.get(name);
    if (other === undefined) registers.set(name, value);
    else if (other !== value && value !== 0n) differing.push(name);
  }
  if (differing.length > 0) damage.push(`The coredump and the printed registers differ in ${differing.join(', ')}.`);
  return registers;
}

interface Target {
  arch: Architecture | undefined;
  wordSize: WordSize;
  reasonCode: number | undefined;
}

function diagnose(text: FaultText, registers: Registers, target: Target): { fault: Fault; contextLost: boolean } {
  const register = (name: string): number | undefined => numberIn(registers, name);
  const status = decodeFaultStatus(faultStatusIn(registers));
  const trapCause = RISCV_CAUSES[register('mcause') ?? -1] ?? XTENSA_CAUSES[register('exccause') ?? -1];
  const hardware = [...text.details, ...status.causes, ...(trapCause ? [trapCause] : [])];
  const code = target.reasonCode ?? (text.heading || hardware.length > 0 ? undefined : reasonInR0(register('r0')));
  const coded = code === undefined ? undefined : causeOfReasonCode(code, target.arch);

  let cause = chooseCause(text, hardware, coded);
  if (cause === 'invalid-state' && register('pc') === 0) cause = 'null-call';
  const trapAddress = isDataAccess(cause) ? (register('mtval') ?? register('excvaddr')) : undefined;
  const address = text.faultAddress ?? status.address ?? trapAddress;
  const fault: Fault = {
    cause,
    faultAddress: address === undefined ? undefined : formatWord(address, target.wordSize),
    access: accessOf(cause),
    heading: cause === trapCause || (target.arch !== 'cortex-m' && cause === text.details[0]) ? text.words : undefined,
    assertion: text.assertion && known(text.assertion),
  };
  if (cause === 'cpu-exception' || cause === 'unhandled-interrupt') fault.detail = text.words;
  if (cause !== 'null-call' && isBadJump(cause) && register('pc') === 0) fault.detail = 'a null pointer';
  if (cause === 'fatal-error' && target.reasonCode !== undefined) fault.detail = `reason ${target.reasonCode}`;

  // A sentinel finds an overflow from ordinary code, by a supervisor call with the reason in r0: that frame is good.
  const byHardware = cause === 'stack-overflow' && target.arch === 'cortex-m' && register('r0') !== 2;
  // Otherwise the CPU never wrote the exception frame, and the registers read from it are leftovers.
  const stackingFailed = hardware.some(isOverflow) || (cause !== 'stack-overflow' && isOverflow(cause));
  return { fault, contextLost: stackingFailed || (byHardware && registers.has('xpsr') && !hasThumbState(registers)) };
}

/** Without logging there is no verdict line, but a fatal error raised by software passes its reason in r0. */
function reasonInR0(r0: number | undefined): number | undefined {
  return r0 !== undefined && r0 >= 2 && r0 <= 4 ? r0 : undefined;
}

/** A frame that the CPU really stacked from running code has the T bit set, and the reserved bits clear. */
function hasThumbState(registers: Registers): boolean {
  const xpsr = numberIn(registers, 'xpsr') ?? 0;
  return (xpsr & 0x01f00000) === 0x01000000 && (numberIn(registers, 'pc') ?? 1) % 2 === 0;
}

function chooseCause(text: FaultText, hardware: readonly Cause[], coded: Cause | undefined): Cause {
  const software = text.softwareCause ?? coded;
  if (software === 'stack-overflow' || software === 'unhandled-interrupt') return software;
  if (software && isDeliberate(software)) return text.assertion ? 'assert' : software;
  const specific = hardware.find((cause) => cause !== 'hard-fault');
  if (specific) return specific;
  if (coded && coded !== 'cpu-exception') return coded;
  if (text.assertion) return 'assert';
  return text.heading ?? hardware[0] ?? coded ?? (text.words ? 'cpu-exception' : 'fatal-error');
}
