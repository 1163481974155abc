import type { CrashRecord } from '../../model/crash.js';
import { known } from '../../model/records.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import type { Backtrace } from '../backtrace.js';
import { type Kernel, type KnownStacks, readKernel, type Thread } from './threads.js';

type ListedThread = Pick<
  Thread,
  'address' | 'name' | 'state' | 'priority' | 'current' | 'stack' | 'waitingOn' | 'backtrace'
>;

/** Completes a crash's stacks with what the kernel's own structures say. */
export function withKernel(
  image: FirmwareImage,
  crash: CrashRecord,
  stacks: KnownStacks,
): { kernel: Kernel; threads: ListedThread[]; backtrace: Backtrace } {
  const kernel = readKernel(image, crash, stacks);
  const threads = kernel.threads.map(({ address, name, state, priority, current, stack, waitingOn, backtrace }) =>
    known({ address, name, state, priority, current, stack, waitingOn, backtrace }),
  );
  // The smallest dumps hold the current thread alone, and a list of one would pass for all that there are.
  const isList = threads.length > 1 || stacks.listed.length > 0;
  return { kernel, threads: isList ? threads : [], backtrace: withThreadBelow(stacks, kernel) };
}

/** A handler on a stack of its own leads nowhere, but the kernel knows what it interrupted. */
function withThreadBelow({ backtrace }: KnownStacks, { threads }: Kernel): Backtrace {
  const below = threads.find(({ current }) => current)?.backtrace;
  const [top, ...callers] = below?.frames ?? [];
  if (!top || backtrace.frames.some((frame) => frame === top || frame.interrupted)) return backtrace;
  // What a search finds above a handler's first frame is left from earlier.
  const handler = backtrace.frames.slice(0, backtrace.frames.findLastIndex(({ trust }) => trust !== 'scan') + 1);
  return { frames: [...handler, { ...top, interrupted: true }, ...callers], note: below?.note };
}
