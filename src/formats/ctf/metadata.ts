import { FieldtraceError } from '../../model/errors.js';
import { decodeFile } from '../encoding/utf16.js';
import { type Block, type FieldType, parseTsdl } from './tsdl.js';

export interface StreamClass {
  packetContext?: FieldType;
  eventHeader?: FieldType;
  eventContext?: FieldType;
  /** How many bits of the clock an event carries; 0 if it has no timestamp. */
  timestampBits: number;
  events: Map<number, { name: string; context?: FieldType; fields?: FieldType }>;
}

export interface Metadata {
  littleEndian: boolean;
  clockHz: number;
  packetHeader?: FieldType;
  streams: Map<number, StreamClass>;
}

export function readMetadata(file: Uint8Array): Metadata {
  const blocks = parseTsdl(decodeFile(file));
  const all = (kind: string): Block[] => blocks.filter((block) => block.kind === kind);
  const number = (block: Block | undefined, name: string): number => Number(block?.values.get(name) ?? 0);
  const [trace] = all('trace');
  if (!trace || all('event').length === 0) {
    throw new FieldtraceError(
      'bad-input',
      "The CTF metadata describes no trace with events. Zephyr's is subsys/tracing/ctf/tsdl/metadata.",
    );
  }
  const streams = new Map<number, StreamClass>();
  for (const stream of all('stream').length > 0 ? all('stream') : [undefined]) {
    const id = number(stream, 'id');
    const eventHeader = withoutLabels(stream?.types.get('event.header'));
    const timestamp = eventHeader?.kind === 'struct' ? new Map(eventHeader.fields).get('timestamp') : undefined;
    const events = all('event').filter((event) => !event.values.has('stream_id') || number(event, 'stream_id') === id);
    streams.set(id, {
      packetContext: stream?.types.get('packet.context'),
      eventHeader,
      eventContext: stream?.types.get('event.context'),
      timestampBits: timestamp?.kind === 'integer' ? timestamp.size : 0,
      events: new Map(
        events.map((event) => [
          number(event, 'id'),
          {
            name: event.values.get('name') ?? '',
            context: event.types.get('context'),
            fields: event.types.get('fields'),
          },
        ]),
      ),
    });
  }
  return {
    littleEndian: trace.values.get('byte_order') === 'le',
    clockHz: number(all('clock')[0], 'freq') || 1e9,
    packetHeader: trace.types.get('packet.header'),
    streams,
  };
}

/** An event's id may be an enumeration, and is wanted as a number. */
function withoutLabels(type: FieldType | undefined): FieldType | undefined {
  if (type?.kind !== 'struct') return type;
  return {
    ...type,
    fields: type.fields.map(([name, field]) => [
      name,
      field.kind === 'integer' ? { ...field, labels: undefined } : field,
    ]),
  };
}
