/** SMP on a console: a length, the packet and a CRC, in base64 on marked lines between the console's own text. */
import { concatBytes } from '../../model/bytes.js';

const FIRST = '\x06\x09';
const NEXT = '\x04\x14';
const FRAME = /(\x06\x09|\x04\x14)([A-Za-z0-9+/=]*)\r*$/;
/** With its mark and its line feed, a frame may have 127 bytes. */
const BYTES_PER_FRAME = 93;
/** The largest packet fits, should a peer put it all on one line. */
const MAX_LINE = 90_000;

/** CRC-16/XMODEM. Over bytes that end with their own, it is 0. */
function crcOf(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

const bigEndian = (value: number): Uint8Array => Uint8Array.of(value >> 8, value);

/** The lines that carry a packet. */
export function frameSmp(packet: Uint8Array): Uint8Array[] {
  const all = Buffer.concat([bigEndian(packet.length + 2), packet, bigEndian(crcOf(packet))]);
  return Array.from({ length: Math.ceil(all.length / BYTES_PER_FRAME) }, (_, index) => {
    const text = all.toString('base64', index * BYTES_PER_FRAME, (index + 1) * BYTES_PER_FRAME);
    return Buffer.from(`${index === 0 ? FIRST : NEXT}${text}\n`, 'latin1');
  });
}

export type SmpPiece =
  | { kind: 'packet'; bytes: Uint8Array }
  /** One of the console's own lines, without its line feed. */
  | { kind: 'text'; bytes: Uint8Array }
  /** A packet whose length or CRC is wrong. */
  | { kind: 'damaged' };

export class SmpConsoleReader {
  private line = '';
  private frames?: Uint8Array;

  push(bytes: Uint8Array): SmpPiece[] {
    const lines = (this.line + Buffer.from(bytes).toString('latin1')).split('\n');
    this.line = lines.pop() ?? '';
    if (this.line.length > MAX_LINE) {
      lines.push(this.line);
      this.line = '';
    }
    return lines.flatMap((line) => this.read(line));
  }

  private read(line: string): SmpPiece[] {
    // A shell on the same port may have left its prompt in front.
    const frame = FRAME.exec(line);
    const text = line.slice(0, frame?.index);
    const pieces: SmpPiece[] = frame && text === '' ? [] : [{ kind: 'text', bytes: Buffer.from(text, 'latin1') }];
    const earlier = frame?.[1] === FIRST ? new Uint8Array() : this.frames;
    if (!frame || !earlier) return pieces;
    this.frames = concatBytes([earlier, Buffer.from(frame[2] ?? '', 'base64')]);
    const [high = 0xff, low = 0xff] = this.frames;
    const [length, rest] = [high * 256 + low, this.frames.subarray(2)];
    if (rest.length < length) return pieces;
    this.frames = undefined;
    const isWhole = rest.length === length && length > 2 && crcOf(rest) === 0;
    return [...pieces, isWhole ? { kind: 'packet', bytes: rest.subarray(0, -2) } : { kind: 'damaged' }];
  }
}
