import type { FieldRecord } from '../../../model/records.js';
import { beginsWith, type Format } from '../../decoder.js';
import { WholeFileDecoder } from '../../framing/whole-file.js';
import { rttLinesIn } from '../rtt/buffers.js';
import { HEADER_BYTES, MAX_COREDUMP_BYTES, readCoredump, readHeader } from './coredump.js';
import { buildCrash } from './crash-builder.js';

const NAME = 'zephyr-coredump';

/** The binary form of a dump, as read from flash or written by Zephyr's log parser. */
export const zephyrCoredumpFormat: Format = {
  name: NAME,
  detect(head) {
    if (beginsWith(head, [0x5a, 0x45]) === false) return false;
    return head.length < HEADER_BYTES ? undefined : readHeader(head) !== undefined;
  },
  createDecoder: () => new WholeFileDecoder(NAME, MAX_COREDUMP_BYTES, readBinaryCoredump),
};

/** The crash, after the lines that were still in an RTT buffer. */
export function readBinaryCoredump(bytes: Uint8Array): FieldRecord[] {
  const dump = readCoredump({ bytes });
  if (!dump.header) return [{ type: 'skipped', bytes: bytes.length, reason: 'not a Zephyr coredump: no "ZE" header' }];
  return [...rttLinesIn(dump.memory), buildCrash({ dump, raw: { format: NAME, bytes } })];
}
