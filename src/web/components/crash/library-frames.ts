import { meaningfulFrames } from '../../../model/blame.js';
import type { Frame } from '../../../model/crash.js';
import { isLibraryFile } from '../../../model/library-files.js';

export interface FrameRun {
  isFolded: boolean;
  frames: { frame: Frame; depth: number }[];
}

export function isLibrary(frame: Frame): boolean {
  const isPlumbing = frame.function !== undefined && meaningfulFrames({ frames: [frame] }).length === 0;
  return isPlumbing || isLibraryFile(frame.file);
}

/** The frame to look at first: the innermost of the application, if there is one. */
export function leadingFrame(frames: Frame[]): Frame | undefined {
  const meaningful = meaningfulFrames({ frames });
  return meaningful.find((frame) => !isLibrary(frame) && frame.trust !== 'scan') ?? meaningful[0];
}

/** Library frames in a row are folded, unless the stack has no others. An exception's boundary stays in sight. */
export function runsOf(frames: Frame[]): FrameRun[] {
  const hasOwn = frames.some((frame) => frame.function !== undefined && !isLibrary(frame));
  const leading = leadingFrame(frames);
  const runs: FrameRun[] = [];
  for (const [depth, frame] of frames.entries()) {
    const isFolded = hasOwn && frame !== leading && !(frame.interrupted && depth > 0) && isLibrary(frame);
    const last = runs.at(-1);
    if (isFolded && last?.isFolded) last.frames.push({ frame, depth });
    else runs.push({ isFolded, frames: [{ frame, depth }] });
  }
  return runs.map((run) => ({ ...run, isFolded: run.frames.length > 1 }));
}
