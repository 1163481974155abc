/** SMP, the management protocol of Zephyr's MCUmgr and of MCUboot: a header of eight bytes, and a CBOR map. */
import { decode, encode } from 'cborg';
import { concatBytes } from '../../model/bytes.js';

const HEADER_BYTES = 8;

export const SMP_UDP_PORT = 1337;
/** An answer's is its request's plus one. */
export const SmpOperation = { read: 0, write: 2 } as const;
export const SmpCommand = {
  echo: { group: 0, id: 0 },
  parameters: { group: 0, id: 6 },
  execute: { group: 9, id: 0 },
} as const;
/** The values of `rc`, the error that any group may answer with. */
export const SmpError = { invalid: 3, timeout: 4, notSupported: 8, busy: 10, denied: 11, tooNew: 13 } as const;

export interface SmpPacket {
  /** 0 for the first version of the protocol, and 1 for the second. */
  version: number;
  operation: number;
  group: number;
  id: number;
  sequence: number;
  /** Absent if the payload is no CBOR map. */
  body?: Record<string, unknown>;
}

export function writeSmp({ version, operation, group, id, sequence, body = {} }: SmpPacket): Uint8Array {
  const payload = encode(body);
  const { length } = payload;
  const header = Uint8Array.of((version << 3) | operation, 0, length >> 8, length, group >> 8, group, sequence, id);
  return concatBytes([header, payload]);
}

/** The size of the packet that the bytes begin, once they hold its length. */
function sizeOf([, , high, low]: Uint8Array): number {
  return high === undefined || low === undefined ? Number.POSITIVE_INFINITY : HEADER_BYTES + high * 256 + low;
}

/** Undefined if the bytes are not a whole packet. */
export function readSmp(bytes: Uint8Array): SmpPacket | undefined {
  const size = sizeOf(bytes);
  if (bytes.length < size) return undefined;
  const [first = 0, , , , groupHigh = 0, groupLow = 0, sequence = 0, id = 0] = bytes;
  const body = size === HEADER_BYTES ? {} : mapIn(bytes.subarray(HEADER_BYTES, size));
  return { version: (first >> 3) & 3, operation: first & 7, group: groupHigh * 256 + groupLow, id, sequence, body };
}

function mapIn(payload: Uint8Array): Record<string, unknown> | undefined {
  try {
    const value = decode(payload);
    return value?.constructor === Object ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Joins the pieces in which Bluetooth carries packets. They have no framing but the length in the header. */
export class SmpJoiner {
  private held: Uint8Array = new Uint8Array();

  push(bytes: Uint8Array): Uint8Array[] {
    const packets: Uint8Array[] = [];
    this.held = concatBytes([this.held, bytes]);
    for (let size = sizeOf(this.held); size <= this.held.length; size = sizeOf(this.held)) {
      packets.push(this.held.subarray(0, size));
      this.held = this.held.subarray(size);
    }
    return packets;
  }
}
