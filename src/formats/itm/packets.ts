/** The packets of the ITM and the DWT (ARMv7-M Architecture Reference Manual, appendix D4). */
import { ByteCursor } from '../../model/bytes.js';
import { formatWord } from '../../model/hex.js';
import type { TraceRecord } from '../../model/records.js';

const SYNC_ZEROS = 5;
const MAX_SYNC_ZEROS = 64;
const OVERFLOW = 0x70;
const GLOBAL_TIMESTAMPS = [0x94, 0xb4];
const Source = { counters: 0, exception: 1, pcSample: 2, firstDataTrace: 8, lastDataTrace: 23 } as const;
const EXCEPTION_EVENTS = [undefined, 'exception_enter', 'exception_exit', 'exception_return'];

export interface Packet {
  size: number;
  stimulus?: { port: number; bytes: Uint8Array };
  event?: Pick<TraceRecord, 'name' | 'fields'>;
  /** A local timestamp: the ticks since the last one, up to the packets just before. */
  ticks?: number;
}

export function readPacket(bytes: Uint8Array, at: number): Packet | 'incomplete' | undefined {
  const packet = ByteCursor.attempt(() => {
    const cursor = new ByteCursor(bytes, at);
    const content = readContent(cursor);
    return content ? { ...content, size: cursor.offset - at } : null;
  });
  return packet === undefined ? 'incomplete' : (packet ?? undefined);
}

function readContent(cursor: ByteCursor): Omit<Packet, 'size'> | undefined {
  const header = cursor.u8();
  if (header & 3) {
    const payload = cursor.take(1 << ((header & 3) - 1));
    if (!(header & 4)) return { stimulus: { port: header >> 3, bytes: payload } };
    const event = hardwareEvent(header >> 3, payload);
    return event && { event };
  }
  if (header === 0) return isSync(cursor) ? {} : undefined;
  if (header === OVERFLOW) return { event: { name: 'itm_overflow', fields: {} } };
  if ((header & 0x8f) === 0) return { ticks: header >> 4 };
  const isLocal = (header & 0xcf) === 0xc0;
  const isExtension = (header & 0x08) !== 0;
  if (!isLocal && !isExtension && !GLOBAL_TIMESTAMPS.includes(header)) return undefined;
  const value = header & 0x80 ? readContinued(cursor) : 0;
  return value === undefined ? undefined : isLocal ? { ticks: value } : {};
}

function isSync(cursor: ByteCursor): boolean {
  for (let zeros = 1; zeros < MAX_SYNC_ZEROS; zeros++) {
    const byte = cursor.u8();
    if (byte !== 0) return byte === 0x80 && zeros >= SYNC_ZEROS;
  }
  return false;
}

function readContinued(cursor: ByteCursor): number | undefined {
  let value = 0;
  for (let i = 0; i < 6; i++) {
    const byte = cursor.u8();
    value += (byte & 0x7f) * 128 ** i;
    if (byte < 0x80) return value;
  }
  return undefined;
}

function hardwareEvent(source: number, payload: Uint8Array): Packet['event'] {
  const value = new ByteCursor(payload).word(payload.length);
  if (source === Source.counters && payload.length === 1) return { name: 'counter_wrap', fields: { counters: value } };
  if (source === Source.pcSample && payload.length !== 2) {
    return { name: 'pc_sample', fields: payload.length === 4 ? { pc: formatWord(value) } : {} };
  }
  const name = EXCEPTION_EVENTS[(value >> 12) & 3];
  if (source === Source.exception && payload.length === 2 && name) return { name, fields: { number: value & 0x1ff } };
  if (source < Source.firstDataTrace || source > Source.lastDataTrace) return undefined;
  const what = source < 16 ? ['pc', 'address'][source & 1] : ['read', 'write'][source & 1];
  return { name: `watchpoint_${what}`, fields: { comparator: (source >> 1) & 3, value: formatWord(value) } };
}
