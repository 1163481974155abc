import { FieldtraceError } from '../../model/errors.js';
import { known, type TraceRecord } from '../../model/records.js';
import { clockIn, type Format, type StreamClock } from '../decoder.js';
import { type FrameResult, FrameScanner } from '../framing/frame-scanner.js';
import { FieldReader, type Fields } from './field-reader.js';
import { type Metadata, readMetadata, type StreamClass } from './metadata.js';

const NAME = 'ctf';
const PACKET_MAGIC = 0xc1fc1fc1;
const MAX_PACKET_BYTES = 4 * 2 ** 20;
/** After bytes that made no sense, this many events in a row must, each soon after the last. */
const PROOF_EVENTS = 4;

interface Event {
  name: string;
  fields: Fields;
  /** The low bits of the clock. */
  timestamp: number;
  timestampBits: number;
}

const parsed = new WeakMap<Uint8Array, Metadata>();

/** A stream of the Common Trace Format 1.8, as Zephyr and barectf write it. */
export const ctfFormat: Format = {
  name: NAME,
  needs: 'metadata',
  isContinuous: true,
  detect: (_head, { metadata }) => metadata !== undefined,
  createDecoder({ metadata: file, memory }) {
    if (!file)
      throw new FieldtraceError('usage', 'A CTF trace needs its TSDL metadata. Give that file with --metadata.');
    const metadata = parsed.get(file) ?? readMetadata(file);
    parsed.set(file, metadata);
    const clock = clockIn(memory);
    const [first] = metadata.streams.values();
    const isBare = first && !metadata.packetHeader && !first.packetContext;
    return new FrameScanner({
      format: NAME,
      junk: 'not an event of this CTF metadata',
      read(bytes, at, isSearching, isAll) {
        const reader = new FieldReader(bytes.subarray(at), metadata.littleEndian);
        return attempt(() => {
          if (!isBare) return readPacket(reader, metadata, clock, bytes.length - at);
          const event = readEvent(reader, first);
          const size = Math.ceil(reader.bit / 8);
          if (
            isSearching &&
            !isFollowedWell(event, reader, first, isAll ? bytes.length - at : Number.POSITIVE_INFINITY)
          )
            return undefined;
          return { size, take: () => [toRecord(event, clock, metadata)] };
        });
      },
    });
  },
};

function attempt(read: () => FrameResult): FrameResult {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FieldtraceError)) throw error;
    return error.code === 'truncated' ? 'incomplete' : undefined;
  }
}

function readEvent(reader: FieldReader, { eventHeader, eventContext, events, timestampBits }: StreamClass): Event {
  const start = reader.bit;
  const header = reader.struct(eventHeader);
  const kind = events.get(Number(header.id ?? 0));
  const fields = kind && {
    ...reader.struct(eventContext),
    ...reader.struct(kind.context),
    ...reader.struct(kind.fields),
  };
  if (!kind || !fields || reader.bit === start) throw new FieldtraceError('bad-input', 'no such event');
  return { name: kind.name, fields, timestamp: Number(header.timestamp ?? 0), timestampBits };
}

function isFollowedWell(first: Event, reader: FieldReader, stream: StreamClass, streamBytes: number): boolean {
  const period = 2 ** stream.timestampBits;
  for (let count = 1, last = first; count < PROOF_EVENTS && reader.bit < streamBytes * 8; count++) {
    const event = readEvent(reader, stream);
    if ((event.timestamp - last.timestamp + period) % period > period / 8) return false;
    last = event;
  }
  return true;
}

function readPacket(reader: FieldReader, metadata: Metadata, clock: StreamClock, available: number): FrameResult {
  const header = reader.struct(metadata.packetHeader);
  const stream = metadata.streams.get(Number(header.stream_id ?? 0));
  if (!stream || (header.magic ?? PACKET_MAGIC) !== PACKET_MAGIC) return undefined;
  const context = reader.struct(stream.packetContext);
  const size = Number(context.packet_size) / 8;
  const content = Number(context.content_size ?? context.packet_size);
  if (!(Number.isInteger(size) && size > 0 && size <= MAX_PACKET_BYTES && content <= size * 8)) return undefined;
  if (available < size) return 'incomplete';
  const events: Event[] = [];
  while (reader.bit < content) events.push(readEvent(reader, stream));
  const take = (): TraceRecord[] => {
    clock.ticks = Math.max(clock.ticks, Number(context.timestamp_begin ?? 0));
    return events.map((event) => toRecord(event, clock, metadata));
  };
  return { size, take };
}

/** A timestamp below the last one means that the clock has wrapped, once as far as anyone can tell. */
function toRecord(
  { name, fields, timestamp, timestampBits }: Event,
  clock: StreamClock,
  { clockHz }: Metadata,
): TraceRecord {
  const period = 2 ** timestampBits;
  const low = clock.ticks % period;
  clock.ticks = clock.ticks - low + timestamp + (timestamp < low && timestampBits < 64 ? period : 0);
  const uptimeMs = timestampBits > 0 ? clock.ticks / (clockHz / 1000) : undefined;
  return known({ type: 'trace' as const, name, uptimeMs, fields });
}
