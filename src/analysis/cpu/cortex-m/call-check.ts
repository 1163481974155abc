import { isExcReturn } from '../../../model/cortex-m.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import { callBefore } from './thumb.js';

/**
 * How well a word fits as the return address of the function at `callee`:
 * - `direct`: it follows a call to that very function;
 * - `indirect`: it follows a call through a pointer, or it is the return from an exception;
 * - `other`: it follows a call to another function, so it is stale unless that one jumped onward;
 * - `none`: it is not a return address.
 */
export type CallFit = 'direct' | 'indirect' | 'other' | 'none';

export function callFit(image: FirmwareImage, word: number | undefined, callee: number): CallFit {
  if (word === undefined) return 'none';
  if (isExcReturn(word)) return 'indirect';
  if (word % 2 === 0 || !image.isCode(word - 3)) return 'none';
  // A file made by `objcopy --only-keep-debug` knows where the code is, but not what it is.
  if (!image.memory.from(word - 3)) return 'indirect';
  const call = callBefore(image.memory, word - 1);
  if (!call) return 'none';
  if (call.target === undefined) return 'indirect';
  if (!image.isCode(call.target)) return 'none';
  const target = image.symbols.functionAt(call.target);
  if (target === image.symbols.functionAt(callee)) return 'direct';
  return target?.name.endsWith('_veneer') ? 'indirect' : 'other';
}
