import type { Evidence } from '../../model/findings.js';
import { bytesToHex, formatWord } from '../../model/hex.js';
import type { Dump, Heap } from './rtos.js';

const SHOWN_BYTES = 16;

/** A block's header makes no sense. `before` is the data of the block below it, which is the likeliest to have grown. */
export function overwrittenHeader(
  { memory, crash }: Dump,
  header: number,
  before: { address: number; size: number } | undefined,
): Heap['damage'] {
  const hex = (address: number): string => formatWord(address, crash.capture.wordSize);
  const bytes = memory.from(header)?.subarray(0, SHOWN_BYTES);
  const evidence: Evidence[] = bytes ? [{ text: `The bytes at ${hex(header)}`, value: bytesToHex(bytes) }] : [];
  if (before)
    evidence.unshift({
      text: `Just below lies a block of ${before.size} bytes at ${hex(before.address)}: look for a write past its end`,
    });
  return { what: `the header of the block at ${hex(header)} was overwritten`, evidence, address: header };
}
