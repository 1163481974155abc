import { concatBytes } from '../../model/bytes.js';
import type { FieldRecord } from '../../model/records.js';
import { beginsWith, type Decoder, type Format } from '../decoder.js';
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
  createDecoder: () => new CoredumpDecoder(),
};

/** A dump has no length and no end marker, so it is complete only when the input is. */
class CoredumpDecoder implements Decoder {
  readonly format = NAME;
  private parts: Uint8Array[] = [];
  pendingBytes = 0;

  push(bytes: Uint8Array): FieldRecord[] {
    const room = MAX_COREDUMP_BYTES - this.pendingBytes;
    if (room > 0) this.parts.push(new Uint8Array(bytes.subarray(0, room)));
    this.pendingBytes += bytes.length;
    return [];
  }

  idle(): FieldRecord[] {
    return [];
  }

  end(): FieldRecord[] {
    const bytes = concatBytes(this.parts);
    const total = this.pendingBytes;
    this.parts = [];
    this.pendingBytes = 0;
    if (total === 0) return [];
    const dump = readCoredump({ bytes });
    if (!dump.header) return [{ type: 'skipped', bytes: total, reason: 'not a Zephyr coredump: no "ZE" header' }];
    const crash = buildCrash({ dump, raw: { format: NAME, bytes } });
    if (total === bytes.length) return [crash];
    return [crash, { type: 'skipped', bytes: total - bytes.length, reason: 'the coredump is larger than 32 MiB' }];
  }
}
