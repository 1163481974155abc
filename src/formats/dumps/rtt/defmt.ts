/** Recovers defmt frames from the up-buffers of an RTT control block. */
import { concatBytes } from '../../../model/bytes.js';
import type { InternedStrings } from '../../../model/compact-log.js';
import { Memory, type MemoryRegion } from '../../../model/memory.js';
import type { LogRecord } from '../../../model/records.js';
import type { Decoded } from '../../decoder.js';
import { defmtFormat } from '../../defmt/format.js';
import { findUpBuffers, rttLinesIn, textIn, type UpBuffer } from './buffers.js';

/** The log of a dump's RTT buffers: text, and defmt if the ELF file's table is at hand. */
export function rttRecordsIn(regions: readonly MemoryRegion[], strings: InternedStrings | undefined): LogRecord[] {
  const memory = new Memory(regions);
  const buffers = strings?.defmt ? regions.flatMap(({ bytes }) => findUpBuffers(bytes) ?? []) : [];
  const binary = buffers.filter((buffer) => !textIn(buffer, memory)?.length);
  // A panic in the log is the dump's own, and makes no second crash.
  const logs = binary.flatMap((buffer) => defmtIn(buffer, memory, strings)).filter((item) => item.type === 'log');
  return [...rttLinesIn(regions), ...logs.map(({ crashPart: _, ...record }) => record)];
}

/** Oldest first, including what the probe has already read. */
export function defmtIn(buffer: UpBuffer, memory: Memory, strings: InternedStrings | undefined): Decoded[] {
  const ring = memory.from(buffer.address, buffer.size)?.subarray(0, buffer.size);
  if (!ring || !strings?.defmt) return [];
  const isMarked = strings.defmt.encoding === 'rzcobs';
  const readings = (isMarked ? rzcobsLogs : rawLogs)(ring, buffer).map((bytes) => {
    const decoder = defmtFormat.createDecoder({ strings });
    return decoder.push(bytes).concat(decoder.end());
  });
  const whole = readings.find((items) => items.every(({ type }) => type !== 'skipped'));
  return whole ?? (isMarked ? (readings[1] ?? []).filter(({ type }) => type !== 'skipped') : []);
}

/**
 * What may be the log, the longest first. defmt-rtt never clears its buffer, so the bytes past the write offset count
 * only if they lead into the rest without a flaw.
 */
function rzcobsLogs(ring: Uint8Array, { write }: UpBuffer): Uint8Array[] {
  const newer = ring.subarray(0, write);
  const firstEnd = ring.indexOf(0, write);
  return [concatBytes([ring.subarray(firstEnd < 0 ? ring.length : firstEnd + 1), newer]), newer];
}

/** Raw frames have no mark between them, so they can be found only from the start of the ring or of what is unread. */
function rawLogs(ring: Uint8Array, { read, write }: UpBuffer): Uint8Array[] {
  const newer = ring.subarray(0, write);
  return read > write ? [concatBytes([ring.subarray(read), newer])] : [newer, newer.subarray(read)];
}
