import type { CrashRecord } from '../../model/crash.js';
import type { Backtrace } from '../backtrace.js';
import { asGuess, withoutGuessedRegisters } from './link-walker.js';

/** The unwound stack, unless the firmware's own trace is known to reach further. */
export function betterOf(crash: CrashRecord, walked: Backtrace, printed: Backtrace): Backtrace {
  const unwound = doubtedIfShaken(crash, walked);
  const certain = unwound.frames.filter(({ trust }) => trust !== 'scan').length;
  const isWhole = unwound.note === undefined && certain === unwound.frames.length;
  const hasTrace = printed.frames.some(({ trust }) => trust === 'printed');
  // Without frame pointers, Zephyr prints whatever on the stack looks like code, which the tables then contradict.
  const isContradicted = unwound.frames.some(
    ({ trust, address }) => trust === 'cfi' && printed.frames.every((frame) => Math.abs(frame.address - address) > 3),
  );
  return hasTrace && !isWhole && !isContradicted && printed.frames.length >= certain ? printed : unwound;
}

/** Whatever is read from a dump that lost lines may have been read from the wrong place. */
export function doubtedIfShaken({ capture }: CrashRecord, backtrace: Backtrace): Backtrace {
  if (!capture.memory.some(({ lostBytes }) => lostBytes)) return backtrace;
  return { ...backtrace, frames: backtrace.frames.map(asGuess).map(withoutGuessedRegisters) };
}
