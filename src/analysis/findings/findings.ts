import type { CrashReport, Frame } from '../../model/crash.js';
import { describeFault, isOverflow } from '../../model/faults.js';
import type { Finding } from '../../model/findings.js';
import { parseWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import type { Thread } from '../rtos/threads.js';
import type { Stacks } from '../stacks.js';
import { findFaultAddress } from './fault-address.js';
import { findHeapTrouble, reportHeap } from './heaps.js';
import { findInterrupts, readInterrupts } from './interrupts.js';
import { findRefusal, readMpu } from './mpu.js';
import { findNullValue } from './null-value.js';
import { listOf, type Scene } from './scene.js';
import { findStackOverflows } from './stack-overflow.js';
import { findStuckThreads } from './stuck.js';

const MAX_FINDINGS = 20;

/** Adds to a report what its dump says of why the firmware crashed. */
export function withFindings(given: CrashReport, { kernel, backtrace }: Stacks): CrashReport {
  // On RISC-V, only the kernel's own state may show that a handler was running.
  const isHandler =
    kernel.threads.some(({ current }) => current) && backtrace.frames.some((frame) => frame.interrupted);
  const report = isHandler ? { ...given, inInterrupt: true } : given;
  // The report has the cause as the ELF file has sharpened it.
  const dump = { ...kernel.dump, crash: { ...report, capture: kernel.dump.crash.capture } };
  const framesOf = ({ address, current }: Thread): Frame[] =>
    report.threads?.find((thread) => parseWord(thread.address) === address)?.frames ??
    (current && !report.inInterrupt ? report.frames : []);
  return { ...report, ...diagnose({ ...kernel, dump, backtrace, frames: report.frames, framesOf }) };
}

function diagnose(scene: Scene): Partial<CrashReport> {
  const { dump, rtos } = scene;
  const heaps = (dump.memory.regions.length > 0 && rtos?.heaps(dump)) || [];
  const interrupts = readInterrupts(scene);
  const mpu = dump.crash.capture.mpu && readMpu(dump.crash.capture.mpu);
  const nulls = findNullValue(scene);
  const stacks = findStackOverflows(scene);
  const all = [
    ...nulls,
    ...stacks.filter(({ kind }) => kind === 'stack-overflow'),
    ...findStuckThreads(scene),
    ...(nulls.length > 0 ? [] : findFaultAddress(scene)),
    ...(mpu ? findRefusal(scene, mpu) : []),
    ...heaps.flatMap((heap) => findHeapTrouble(scene, heap)),
    ...stacks.filter(({ kind }) => kind !== 'stack-overflow'),
    ...findInterrupts(interrupts),
  ];
  const cause = all.find(({ isCause }) => isCause);
  const findings = cause ? [cause, ...all.filter((finding) => finding !== cause)] : all;
  const some = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);
  return known({
    ...(cause && retitle(scene, cause)),
    findings: some(findings.slice(0, MAX_FINDINGS)),
    heaps: some(heaps.map((heap) => reportHeap(scene, heap))),
    interrupts: some(interrupts),
    mpu,
  });
}

/** How the firmware stopped says nothing of such a bug, so the title says what the bug is. */
function retitle(
  { dump: { crash } }: Scene,
  finding: Finding,
): Pick<CrashReport, 'reason' | 'explanation'> | undefined {
  const { kind, guess, threads = [], functions = [] } = finding;
  if (kind === 'stack-overflow') {
    return isOverflow(crash.cause) ? undefined : describeFault({ cause: 'stack-overflow' });
  }
  finding.evidence.push({ text: `The firmware stopped with: ${crash.reason}` });
  if (kind === 'deadlock') {
    return {
      reason: `${guess ? 'Probable deadlock' : 'Deadlock'}: ${listOf(threads.toSorted())}`,
      explanation: 'None of these threads can go on. Have all threads take these locks in the same order.',
    };
  }
  const stuck = `${threads[0] ?? 'the program'} was ${guess ? 'probably ' : ''}stuck${functions[0] ? ` in ${functions[0]}` : ''}`;
  if (crash.cause === 'watchdog' && functions.length === 0) return undefined;
  // The firmware's own name for its watchdog is what people search for.
  const title = crash.cause === 'watchdog' ? crash.reason.split(':')[0] : 'Watchdog timeout';
  return {
    reason: `${title}: ${stuck}`,
    explanation: 'The watchdog was not fed in time. Look at what that thread was doing.',
  };
}
