import type { FieldRecord } from '../../../model/records.js';
import type { Format } from '../../decoder.js';
import { WholeFileDecoder } from '../../framing/whole-file.js';
import { MAX_DUMP_BYTES, readEspDump, readHeader } from './container.js';
import { buildEspCrash } from './crash-builder.js';

export const ESP_COREDUMP_FORMAT = 'esp-coredump';
/** The longest header, and the magic number of the ELF file after it. */
const HEAD_BYTES = 28;

/** ESP-IDF's `coredump` partition, as esptool reads it or the firmware posts it. */
export const espCoredumpFormat: Format = {
  name: ESP_COREDUMP_FORMAT,
  detect(head) {
    // The top byte of the length rules out text at once.
    if ((head[3] ?? 0) > 2) return false;
    return head.length < HEAD_BYTES ? undefined : readHeader(head) !== undefined;
  },
  createDecoder: () => new WholeFileDecoder(ESP_COREDUMP_FORMAT, MAX_DUMP_BYTES, readPartition),
};

function readPartition(bytes: Uint8Array): FieldRecord[] {
  const dump = readEspDump(bytes);
  if (typeof dump !== 'string')
    return [buildEspCrash(dump, { format: ESP_COREDUMP_FORMAT, bytes: bytes.slice(0, dump.size) })];
  const isErased = bytes.subarray(0, HEAD_BYTES).every((byte) => byte === 0xff);
  return [
    { type: 'skipped', bytes: bytes.length, reason: isErased ? 'an erased partition, without a core dump' : dump },
  ];
}
