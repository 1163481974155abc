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
  return [...rttLinesIn(regions), ...binary.flatMap((buffer) => defmtIn(buffer, memory, strings))];
}

/** Oldest first, including what the probe has already read. */
export function defmtIn(buffer: UpBuffer, memory: Memory, strings: InternedStrings | undefined): LogRecord[] {
  const ring = memory.from(buffer.address, buffer.size)?.subarray(0, buffer.size);
  if (!ring || !strings?.defmt) return [];
  const read = (bytes: Uint8Array): Decoded[] => {
    const decoder = defmtFormat.createDecoder({ strings });
    return decoder.push(bytes).concat(decoder.end());
  };
  const [newer, older] = [ring.subarray(0, buffer.write), ring.subarray(buffer.write)];
  // Raw frames have no mark between them, so they can be found only from a known beginning.
  const candidates =
    strings.defmt.encoding === 'rzcobs'
      ? [concatBytes([pastFirstFrame(older), newer]), newer, pastFirstFrame(newer)]
      : [
          newer,
          buffer.read > buffer.write ? concatBytes([ring.subarray(buffer.read), newer]) : newer.subarray(buffer.read),
        ];
  // defmt-rtt never clears its buffer. What lies past the write offset is the log only if it leads into the rest.
  const readings = candidates.map(read);
  const best = readings.find((items) => items.every(isLog)) ?? (strings.defmt.encoding === 'rzcobs' ? readings[1] : []);
  return (best ?? []).filter(isLog);
}

function pastFirstFrame(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return bytes.subarray(end < 0 ? bytes.length : end + 1);
}

function isLog(item: Decoded): item is LogRecord {
  return item.type === 'log';
}
