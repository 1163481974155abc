/** The log data of an upload session: defmt frames, either bare or each as it lies in the device's ring. */

import { hexToBytes } from '../../model/hex.js';
import type { FieldRecord } from '../../model/records.js';
import { defmtPlaceholder } from '../../text/compact-log.js';

/** A ring frame is a level, u32 ticks, a length, the payload and 0xFF. */
const RING_HEADER_BYTES = 6;
const MAX_LEVEL = 5;
const MAX_RING_PAYLOAD = 127;

export interface TraceFragment {
  offset: number;
  /** In hex. */
  data: string;
}

export function readTrace(fragments: readonly TraceFragment[]): FieldRecord[] {
  const runs: TraceFragment[] = [];
  for (const { offset, data } of fragments) {
    const last = runs.at(-1);
    if (last && endOf(last) === offset) last.data += data;
    else runs.push({ offset, data });
  }
  const all = runs.map(({ data }) => hexToBytes(data) ?? new Uint8Array());
  const hasRingFrames = all.some((bytes) => {
    const end = ringFrameEnd(bytes, 0);
    return end === bytes.length || (end !== undefined && (bytes[end] ?? 0) <= MAX_LEVEL);
  });
  return all.flatMap((bytes, i) => {
    const gap = (runs[i]?.offset ?? 0) - endOf(runs[i - 1] ?? { offset: 0, data: '' });
    const lost: FieldRecord[] = gap > 0 ? [{ type: 'skipped', bytes: gap, reason: 'a gap in the log data' }] : [];
    return lost.concat(hasRingFrames ? readRingFrames(bytes) : bytes.length > 0 ? [defmtPlaceholder(bytes)] : []);
  });
}

function endOf({ offset, data }: TraceFragment): number {
  return offset + data.length / 2;
}

function ringFrameEnd(bytes: Uint8Array, at: number): number | undefined {
  const [level = 0xff, , , , , length = 0xff] = bytes.subarray(at, at + RING_HEADER_BYTES);
  const end = at + RING_HEADER_BYTES + length + 1;
  return level <= MAX_LEVEL && length <= MAX_RING_PAYLOAD && bytes[end - 1] === 0xff ? end : undefined;
}

function readRingFrames(bytes: Uint8Array): FieldRecord[] {
  const records: FieldRecord[] = [];
  for (let at = 0; at < bytes.length; ) {
    const end = ringFrameEnd(bytes, at);
    const last = records.at(-1);
    if (end) records.push(defmtPlaceholder(bytes.subarray(at + RING_HEADER_BYTES, end - 1)));
    else if (last?.type === 'skipped') last.bytes++;
    else records.push({ type: 'skipped', bytes: 1, reason: 'part of a log frame' });
    at = end ?? at + 1;
  }
  return records;
}
