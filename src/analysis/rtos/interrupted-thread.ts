import { isHandlerMode, XPSR_THUMB } from '../../model/cortex-m.js';
import type { Backtrace } from '../backtrace.js';
import { asGuess, withoutGuessedRegisters } from '../cpu/link-walker.js';
import { CPUS } from '../cpu/list.js';
import { RETURN_TO_THREAD, switchedOut } from './exception-context.js';
import type { Dump, StackArea } from './rtos.js';

const MAX_SEARCHED_BYTES = 32 * 1024;
const MAX_TRIED = 16;
const RETURN_WITH_FPU = 0xffffffed;

/**
 * The thread under a Cortex-M handler, when the crash has no process stack pointer. The exception's frame is on the
 * thread's stack: it is the highest from which the tables lead to the thread's start, since the live part of the stack
 * has overwritten the older frames above it. Those below may still be whole, so the result is a guess.
 */
export function guessInterrupted(dump: Dump, { start, size = 0 }: StackArea): Backtrace | undefined {
  const { image, memory } = dump;
  const lowest = Math.max(start, start + size - MAX_SEARCHED_BYTES);
  let tried = 0;
  for (let frame = Math.floor((start + size - 32) / 8) * 8; frame >= lowest && tried < MAX_TRIED; frame -= 8) {
    const [pc = 1, xpsr = 0] = [memory.u32(frame + 24), memory.u32(frame + 28)];
    if (!(xpsr & XPSR_THUMB) || isHandlerMode(xpsr) || pc & 1 || !image.isCode(pc)) continue;
    tried++;
    for (const excReturn of [RETURN_TO_THREAD, RETURN_WITH_FPU]) {
      const context = switchedOut(memory, frame, excReturn, Number.NaN);
      const { frames = [], note } = (context && CPUS['cortex-m']?.walk(image, memory, context)) ?? {};
      if (frames.length > 1 && note === undefined && frames.slice(1).every(({ trust }) => trust === 'cfi'))
        return { frames: frames.map((each) => withoutGuessedRegisters(asGuess({ ...each, trust: 'cfi' }))) };
    }
  }
  return undefined;
}
