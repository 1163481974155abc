import type { TraceRecord } from '../../model/records.js';
import { createFirmwareTextDecoder } from '../console/format.js';
import { looksLikeText } from '../console/noise.js';
import {
  beginsWith,
  clockIn,
  type Decoded,
  type Decoder,
  type Format,
  type FormatOptions,
  judgeFirst,
  type StreamClock,
} from '../decoder.js';
import { FrameScanner } from '../framing/frame-scanner.js';
import { HoldingDecoder } from '../framing/holding-decoder.js';
import { type Packet, readPacket } from './packets.js';

const NAME = 'itm';
const SYNC = [0, 0, 0, 0, 0, 0x80];
/** Events wait for the timestamp after them, and lines for their ends, for no more bytes than these. */
const MAX_UNDATED_EVENTS = 8;
const MAX_HELD_BYTES = 64 * 1024;

/** What comes out of the SWO pin, with the TPIU's formatter off. */
export const itmFormat: Format = {
  name: NAME,
  isContinuous: true,
  detect: judgeFirst(64, (head) => beginsWith(head, SYNC) === true || isAllPackets(head)),
  createDecoder: (options) => new ItmDecoder(options),
};

/** Nearly any byte can begin a packet, so only those that firmware commonly sends count. */
function isAllPackets(head: Uint8Array): boolean {
  let common = 0;
  for (let at = 0; at < head.length; ) {
    const packet = readPacket(head, at);
    if (packet === 'incomplete') break;
    if (!packet || (packet.stimulus && (packet.stimulus.port > 3 || !looksLikeText(packet.stimulus.bytes))))
      return false;
    if (packet.stimulus || /^(?:pc_|exception)/.test(packet.event?.name ?? '')) common += packet.size;
    at += packet.size;
  }
  return common >= Math.max(6, head.length / 3) && !looksLikeText(head);
}

/** Holds its output until every port is between records, which is where the stream can be cut. */
class ItmDecoder extends HoldingDecoder {
  readonly format = NAME;
  private readonly ports = new Map<number, Decoder<Decoded>>();
  protected readonly scanner = new FrameScanner({
    format: NAME,
    junk: 'not an ITM packet',
    read: (bytes, at) => {
      const packet = readPacket(bytes, at);
      return typeof packet === 'object' ? { size: packet.size, take: (offset) => this.take(packet, offset) } : packet;
    },
  });
  /** As it was before the bytes that are held. */
  private readonly clock: StreamClock;
  private ticks: number;
  private readonly clockHz?: number;
  private readonly encoding?: string;
  private held: Decoded[] = [];
  private heldSince?: number;
  private undated: TraceRecord[] = [];

  constructor({ memory, clockHz, encoding }: FormatOptions) {
    super();
    this.clock = clockIn(memory);
    this.ticks = this.clock.ticks;
    this.clockHz = clockHz;
    this.encoding = encoding;
  }

  get pendingBytes(): number {
    return this.heldSince === undefined ? this.scanner.pendingBytes : this.scanner.position - this.heldSince;
  }

  private take({ stimulus, event, ticks }: Packet, offset: number): Decoded[] {
    this.heldSince ??= offset;
    if (stimulus) {
      const port = this.ports.get(stimulus.port) ?? createFirmwareTextDecoder(this.encoding);
      this.ports.set(stimulus.port, port);
      this.hold(stimulus.port, port.push(stimulus.bytes));
    }
    if (event) this.undated.push({ type: 'trace', ...event });
    this.ticks += ticks ?? 0;
    if (ticks !== undefined || this.undated.length >= MAX_UNDATED_EVENTS) this.date();
    const isSettled = this.undated.length === 0 && [...this.ports.values()].every((port) => port.pendingBytes === 0);
    return isSettled || offset - this.heldSince > MAX_HELD_BYTES ? this.release() : [];
  }

  private hold(port: number, items: readonly Decoded[]): void {
    for (const item of items)
      this.held.push(item.type === 'log' && port > 0 ? { module: `itm${port}`, ...item } : item);
  }

  private date(): void {
    const { ticks } = this;
    for (const event of this.undated.splice(0)) {
      const time = this.clockHz ? { uptimeMs: (ticks * 1000) / this.clockHz } : { fields: { ...event.fields, ticks } };
      this.held.push(ticks > 0 ? { ...event, ...time } : event);
    }
  }

  protected release(): Decoded[] {
    this.date();
    for (const [number, port] of this.ports) this.hold(number, port.end());
    this.ports.clear();
    this.heldSince = undefined;
    this.clock.ticks = this.ticks;
    return this.held.splice(0);
  }
}
