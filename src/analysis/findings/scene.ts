import { meaningfulFrames } from '../../model/blame.js';
import type { CrashRecord, Frame } from '../../model/crash.js';
import { formatWord } from '../../model/hex.js';
import { formatPlace } from '../../model/wording/display.js';
import { type Backtrace, THREAD_ROOTS } from '../backtrace.js';
import type { Kernel, Thread } from '../rtos/threads.js';

/** All that findings are drawn from. */
export interface Scene extends Kernel {
  /** The stack that crashed, and the same with names. */
  backtrace: Backtrace;
  frames: readonly Frame[];
  framesOf(thread: Thread): readonly Frame[];
}

export function hex({ capture }: CrashRecord, address: number): string {
  return formatWord(address, capture.wordSize);
}

export function bytes(count: number): string {
  return `${count.toLocaleString('en')} ${count === 1 ? 'byte' : 'bytes'}`;
}

export function listOf(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} and ${words.at(-1)}`;
}

/** The innermost frame of the application's own. */
export function ownFrame({ rtos }: Scene, frames: readonly Frame[]): Frame | undefined {
  // What was inlined into a function of the kernel is the kernel's too, whatever its name.
  const isKernel = (i: number): boolean =>
    rtos?.functions.test(frames[i]?.function ?? '') || (frames[i]?.inlined === true && isKernel(i + 1));
  const meaningful = meaningfulFrames({ frames: [...frames] }).filter(
    (frame) => !THREAD_ROOTS.has(frame.function ?? ''),
  );
  // A function that ends with its call of the kernel is no longer on the stack.
  return meaningful.find((frame) => !isKernel(frames.indexOf(frame))) ?? meaningful.at(-1);
}

/** Such as ` in send_batch at src/uplink.c:42`, or nothing. */
export function whereIs(frame: Frame | undefined): string {
  const place = frame && formatPlace(frame);
  return frame ? ` in ${frame.function}${place ? ` at ${place}` : ''}` : '';
}

/** The first frame whose function has such a name. */
export function frameNamed(frames: readonly Frame[], pattern: RegExp): Frame | undefined {
  return frames.find((frame) => pattern.test(frame.function ?? ''));
}
