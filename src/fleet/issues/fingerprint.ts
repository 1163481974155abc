import { createHash } from 'node:crypto';
import { meaningfulFrames } from '../../model/blame.js';
import type { CrashReport, Frame } from '../../model/crash.js';
import { isBadJump, isDeliberate, isOverflow } from '../../model/faults.js';
import type { Finding } from '../../model/findings.js';

const FUNCTIONS_PER_FINGERPRINT = 2;

export interface Fingerprint {
  /** The same for crashes of one bug, in any build. */
  key: string;
  /** For an assert or the like: the line, which tells apart two that have the same key within one build. */
  line?: number;
}

export function shortHash(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);
}

export function fingerprintOf(crash: CrashReport): Fingerprint {
  const { cause, assertion, thread } = crash;
  const all = meaningfulFrames(crash);
  const certain = all.filter(({ trust }) => trust !== 'scan');
  const frames = certain.length > 0 ? certain : all;
  const names = frames.map(stableName).filter((name, i, list) => name !== list[i - 1]);

  const finding = crash.findings?.find(({ isCause }) => isCause);
  if (finding) return { key: keyOfFinding(finding, crash) };
  // Where an overflow strikes is chance: what matters is whose stack it was.
  if (isOverflow(cause)) return { key: shortHash(cause, crash.inInterrupt, thread ?? mostFrequent(all)) };
  // So is where a watchdog finds the task that held it up.
  if (cause === 'watchdog' && thread !== undefined) return { key: shortHash(cause, thread) };
  if (crash.event) return { key: shortHash(cause, crash.event.name, names[0] ?? crash.frames[0]?.address) };
  // Every Python file has a `<module>`, and one function may raise for several reasons.
  if (crash.arch === 'python') {
    const places = frames.slice(0, FUNCTIONS_PER_FINGERPRINT).map((frame) => [frame.file, frame.function]);
    return { key: shortHash(cause, crash.reason.split(': ')[1], places) };
  }
  if (assertion?.file !== undefined) {
    const file = assertion.file.split(/[/\\]/).at(-1);
    const what = cause === 'rust-panic' ? gistOf(assertion.message) : assertion.expression;
    return { key: shortHash(cause, file, what, names[0]), line: assertion.line };
  }
  // Without a file, the message is what says where: in Rust, the Pico SDK and RT-Thread.
  if (cause === 'rust-panic' || (assertion?.message !== undefined && crash.reasonCode === undefined))
    return {
      key: shortHash(cause, gistOf(assertion?.message), names[0] ?? assertion?.expression),
      line: assertion?.line,
    };
  if (names.length === 0) {
    // Without symbols there are only addresses. The pc of an assert or of a bad jump does not say who did it.
    const [top, caller] = crash.frames.map(({ address }) => address);
    const deliberate = cause === 'abort' ? [crash.reason] : [top, caller];
    const place = isBadJump(cause) ? [caller] : isDeliberate(cause) ? deliberate : [top];
    return { key: shortHash(cause, assertion?.expression, place) };
  }
  if (isDeliberate(cause)) return { key: shortHash(cause, assertion?.expression, names[0]), line: frames[0]?.line };
  return { key: shortHash(cause, names.slice(0, FUNCTIONS_PER_FINGERPRINT)) };
}

/** Whatever noticed the trouble and stopped the firmware is the same for many bugs. */
function keyOfFinding({ kind, threads = [], functions = [] }: Finding, crash: CrashReport): string {
  const { cause, inInterrupt } = crash;
  // A thread without a name goes by its address, which the next build changes.
  const names = threads.filter((name) => !/^0x[\da-f]+$/.test(name)).sort();
  const places = functions.map((name) => stableName({ function: name })).sort();
  if (kind === 'stack-overflow')
    return shortHash(isOverflow(cause) ? cause : kind, inInterrupt, names[0] ?? threads[0]);
  if (kind === 'deadlock') return shortHash(kind, places.length > 0 ? places : names);
  // Where in its loop a running thread is caught is chance, but one that waits always does so in the same place.
  const isWaiting = crash.threads?.some(({ name, state }) => name === names[0] && state !== 'running');
  return shortHash('watchdog', ...names, ...(isWaiting || names.length === 0 ? places : []));
}

/** A panic's message goes on with the values of the moment. */
function gistOf(message: string | undefined): string | undefined {
  return message?.split(/: |\d/)[0];
}

/** Without what changes from build to build, or with inlining: parameters, template arguments, hashes. */
function stableName(frame: Pick<Frame, 'function'>): string {
  let name = (frame.function ?? '').replaceAll('(anonymous namespace)::', '').replace(/::h[0-9a-f]{16}$/, '');
  for (let previous = ''; previous !== name; ) {
    previous = name;
    name = name.replace(/(?<=\w)(?:::)?<[^<>]*>|\([^()]*\)(?: const)?/g, '');
  }
  return name;
}

function mostFrequent(frames: readonly Frame[]): string | undefined {
  const names = frames.map(stableName);
  const count = (name: string): number => names.filter((other) => other === name).length;
  return (
    names.toSorted((a, b) => count(b) - count(a) || a.localeCompare(b)).find((name) => count(name) > 2) ?? names.at(-1)
  );
}
