import type { Frame } from '../../model/crash.js';
import { isDeliberate } from '../../model/faults.js';
import type { Evidence, Finding } from '../../model/findings.js';
import { known } from '../../model/records.js';
import type { Thread } from '../rtos/threads.js';
import { listOf, ownFrame, type Scene, whereIs } from './scene.js';

/** Firmware reports its watchdog as a panic or a trap, so only the names on the stack tell. */
const WATCHDOG = /wdt|wdog|watchdog|[iw]wdg/i;
const NOT_AN_EXPIRY = /feed|kick|refresh|init|setup|install|add|config|start|enable|disable|delete/i;

/** Deadlocks, and for a watchdog what was stuck. The one that the crash is about has `isCause`. */
export function findStuckThreads(scene: Scene): Finding[] {
  const { cause, assertion } = scene.dump.crash;
  const isWatchdog = isWatchdogCrash(scene);
  const deadlocks = cyclesOf(scene.threads).map((cycle) => deadlock(scene, cycle));
  const starved = scene.threads.find(({ address }) => address === scene.starved);
  // A thread that could run was not held up by others' deadlock.
  const explains = starved?.state === 'running' || starved?.state === 'ready' ? undefined : deadlocks[0];
  // A panic that gives no reason of its own is how a supervisor gives up.
  const isSupervisor = (cause === 'panic' || cause === 'oops') && !assertion && !explains?.guess;
  if (explains && (isWatchdog || isSupervisor)) explains.isCause = true;
  const stuck = isWatchdog && !explains ? stuckThread(scene, starved) : undefined;
  return stuck ? [{ ...stuck, isCause: true }, ...deadlocks] : deadlocks;
}

function isWatchdogCrash({ dump: { crash }, frames, starved }: Scene): boolean {
  if (crash.cause === 'watchdog') return true;
  const isTrap = ['undefined-instruction', 'illegal-instruction', 'breakpoint', 'cpu-exception'].includes(crash.cause);
  if (!isDeliberate(crash.cause) && !isTrap) return false;
  const boundary = frames.findIndex((frame) => frame.interrupted);
  const names = frames.slice(0, boundary > 0 ? boundary : undefined).map((frame) => frame.function ?? '');
  return (
    (starved !== undefined && crash.inInterrupt === true) ||
    names.some((name) => WATCHDOG.test(name) && !NOT_AN_EXPIRY.test(name))
  );
}

/** A thread, the holder of what it waits for, and so on, as far as no thread comes twice. */
function chainFrom(threads: readonly Thread[], first: Thread): Thread[] {
  const chain: Thread[] = [];
  for (let thread: Thread | undefined = first; thread && !chain.includes(thread); ) {
    chain.push(thread);
    const owner: number | undefined = thread.wait?.owner;
    thread = threads.find(({ address }) => address === owner);
  }
  return chain;
}

function cyclesOf(threads: readonly Thread[]): Thread[][] {
  const cycles: Thread[][] = [];
  for (const thread of threads) {
    const chain = cycles.some((cycle) => cycle.includes(thread)) ? [] : chainFrom(threads, thread);
    if (chain.at(-1)?.wait?.owner === thread.address) cycles.push(chain);
  }
  return cycles;
}

function deadlock(scene: Scene, cycle: Thread[]): Finding {
  const names = listOf(cycle.map(({ label }) => label));
  const other = cycle.length === 2 ? 'the other' : 'the next';
  const areMutexes = cycle.every(({ wait }) => wait?.kind === 'mutex');
  const message =
    cycle.length === 1
      ? `${names} waits for a mutex that it holds itself`
      : `${names} each wait for ${areMutexes ? `a mutex that ${other} holds` : other}`;
  const timed = cycle.filter(({ wait }) => wait?.timeout).map(({ label }) => label);
  const behind = scene.threads.filter(
    (thread) => !cycle.includes(thread) && chainFrom(scene.threads, thread).some((each) => cycle.includes(each)),
  );
  const evidence = [...cycle, ...behind].map((thread) => standing(scene, thread));
  if (timed.length > 0)
    evidence.push({ text: `The wait of ${listOf(timed)} has a timeout, which would have broken the cycle` });
  return about(scene, cycle, { kind: 'deadlock', message, guess: timed.length > 0 || undefined, evidence });
}

function stuckThread(scene: Scene, starved: Thread | undefined): Finding | undefined {
  const { threads } = scene;
  const current = threads.find((thread) => thread.current);
  if (starved && starved !== current) return blocked(scene, starved, false);
  const { crash } = scene.dump;
  // A watchdog that is a thread of its own has only taken the CPU from whatever had it.
  const isSupervisor = !crash.inInterrupt && crash.cause !== 'watchdog';
  if (starved || (!current?.isIdle && !isSupervisor)) return running(scene, current);
  const [hog, ...others] = threads.filter(({ state, isIdle }) => state === 'ready' && !isIdle);
  if (isSupervisor && hog) return others.length > 0 ? undefined : blocked(scene, hog, true);
  // Nothing could run, so the trouble is a wait that should have been short: most others are a thread's way to rest.
  const forever = threads.filter(({ wait }) => wait && !wait.timeout);
  const locked = forever.find(({ wait }) => wait?.owner !== undefined && wait.kind === 'mutex');
  if (locked) return blocked(scene, locked, true);
  // Without the object itself, FreeRTOS's mutexes look like its semaphores.
  const unowned = forever.filter(
    ({ wait, mutexesHeld }) =>
      wait?.kind === 'mutex' ||
      (wait?.kind === 'semaphore' && mutexesHeld && !scene.dump.memory.from(wait.address ?? -1)),
  );
  const mutex = unowned.find(({ wait }) => wait?.kind === 'mutex');
  if (new Set(unowned.map(({ wait }) => wait?.address)).size < 2) return mutex && blocked(scene, mutex, true);
  const names = listOf(unowned.map(({ label }) => label));
  const evidence = [
    ...unowned.map((thread) => standing(scene, thread)),
    { text: 'No thread could run. The dump does not hold the mutexes, so who holds them is not known' },
  ];
  return about(scene, unowned, {
    kind: 'deadlock',
    message: `${names} each wait forever for a lock, and are probably deadlocked`,
    guess: true,
    evidence,
  });
}

/** The watchdog's interrupt came over the code that kept the CPU. */
function running(scene: Scene, current: Thread | undefined): Finding | undefined {
  const { crash } = scene.dump;
  const boundary = scene.frames.findLastIndex((frame) => frame.interrupted);
  // Some firmware reports the interrupted code alone.
  const bare =
    boundary >= 0 ? scene.frames.slice(boundary) : crash.cause === 'watchdog' && !crash.inInterrupt ? scene.frames : [];
  const frames = current && scene.framesOf(current).length > 0 ? scene.framesOf(current) : bare;
  const frame = ownFrame(scene, frames);
  const name = current?.label ?? crash.thread;
  if (/^idle/i.test(name ?? '') || (!frame && !current)) return undefined;
  const waiting = scene.threads.filter(({ state, isIdle }) => state === 'ready' && !isIdle).map(({ label }) => label);
  const evidence: Evidence[] = [
    { text: frame ? `The watchdog interrupted it${whereIs(frame)}` : 'The crash report does not show where it was' },
  ];
  if (waiting.length > 0) evidence.push({ text: `${listOf(waiting)} could have run, and did not get the CPU` });
  return known({
    kind: 'stuck-thread' as const,
    message: `${name ?? 'The program'} was running${frame ? ` in ${frame.function}` : ''} when the watchdog expired`,
    threads: name === undefined ? undefined : [name],
    guess: frame?.trust === 'scan' || undefined,
    functions: frame?.function ? [frame.function] : undefined,
    evidence,
  });
}

function blocked(scene: Scene, thread: Thread, isGuess: boolean): Finding {
  const chain = chainFrom(scene.threads, thread);
  const frame = placeOf(scene, thread);
  const hog = scene.threads.find(({ current, isIdle }) => current && !isIdle);
  if (thread.state === 'ready' && hog && !isGuess) {
    const evidence = [standing(scene, thread), standing(scene, hog)];
    const hogFrame = placeOf(scene, hog);
    const message = `${thread.label} was ready, but ${hog.label} kept the CPU${hogFrame ? ` in ${hogFrame.function}` : ''}`;
    return about(scene, [hog], { kind: 'stuck-thread', message, evidence });
  }
  const message = `${thread.label} was stuck${frame ? ` in ${frame.function}` : ''}, ${activityOf(scene, thread)}`;
  const evidence = chain.map((each) => standing(scene, each));
  return about(scene, [thread], { kind: 'stuck-thread', message, guess: isGuess || undefined, evidence });
}

function activityOf({ threads }: Scene, { state, wait, waitingOn }: Thread): string {
  if (!waitingOn) return state === 'dead' ? 'having ended' : state === 'ready' ? 'ready to run' : state;
  const { kind, name, owner } = waitingOn;
  if (kind === 'thread') return `waiting for ${owner} to end`;
  const object = name === undefined ? `${/^[aeiou]/.test(kind) ? 'an' : 'a'} ${kind}` : `the ${kind} ${name}`;
  const hasEnded = threads.some((thread) => thread.address === wait?.owner && thread.state === 'dead');
  const holds = hasEnded ? 'still held when it ended' : 'holds';
  return `waiting for ${object}${owner === undefined ? '' : `, which ${owner} ${holds}`}`;
}

function standing(scene: Scene, thread: Thread): Evidence {
  if (thread.state === 'dead') return { text: `${thread.label} has ended` };
  return {
    text: `${thread.label} is${whereIs(placeOf(scene, thread))}, ${activityOf(scene, thread)}`.replace(' is, ', ' is '),
  };
}

function placeOf(scene: Scene, thread: Thread): Frame | undefined {
  return ownFrame(scene, scene.framesOf(thread));
}

function about(scene: Scene, threads: readonly Thread[], finding: Finding): Finding {
  const functions = threads.flatMap((thread) => placeOf(scene, thread)?.function ?? []);
  return known({
    ...finding,
    threads: threads.map(({ label }) => label),
    functions: functions.length > 0 ? functions : undefined,
  });
}
