/** A core dump as text: base64 between two banners, each line padded by itself (`core_dump_uart.c`). */
import { concatBytes } from '../../../model/bytes.js';
import { hexToBytes } from '../../../model/hex.js';
import { MAX_DUMP_BYTES, readHeader } from '../../dumps/esp-idf/container.js';

export const START_BANNER = '================= CORE DUMP START =================';
const END_BANNER = '================= CORE DUMP END =================';
const BASE64 = /^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/;
const BASE64_LETTERS = /^[A-Za-z0-9+/=]+$/;
/** The fourth and fifth bytes of a header leave few choices of letter. */
const MAY_BE_HEADER = /^(?:[A-Za-z0-9+/]{4}A[A-Za-z][A-Za-z0-9+/]{10}|[0-9a-fA-F]{6}0[0-9a-fA-F]{17})/;
const LINE_BYTES = 48;

type Encoding = 'base64' | 'hex';

/** Gathers the lines of one dump. Firmware that prints its partition by hand often does so in hex. */
export class DumpLines {
  private readonly parts: Uint8Array[] = [];
  private encoding?: Encoding;
  private length = 0;
  private expected = MAX_DUMP_BYTES;
  /** The banner after the dump has come. */
  hasEnd = false;

  /** Whether a dump without a banner begins with this line. */
  static beginsWith(line: string): boolean {
    return MAY_BE_HEADER.test(line) && encodingOfHeader(line) !== undefined;
  }

  get isComplete(): boolean {
    return this.length >= this.expected;
  }

  get bytes(): Uint8Array {
    return concatBytes(this.parts);
  }

  /** False if the line is no part of a dump. */
  add(line: string): boolean {
    const encoding = this.encoding ?? encodingOfHeader(line) ?? 'base64';
    const bytes = decodeLine(line, encoding);
    if (!bytes) return false;
    if (this.length === 0) this.expected = readHeader(bytes)?.length ?? MAX_DUMP_BYTES;
    this.encoding = encoding;
    // What follows in a whole partition is padding.
    if (!this.isComplete) this.parts.push(bytes);
    this.length += bytes.length;
    return true;
  }
}

/** As the firmware would have printed it. */
export function asDumpLines(dump: Uint8Array, hasEnd = true): Uint8Array {
  const lines = [START_BANNER];
  for (let at = 0; at < dump.length; at += LINE_BYTES) {
    lines.push(btoa(String.fromCharCode(...dump.subarray(at, at + LINE_BYTES))));
  }
  return new TextEncoder().encode(`${[...lines, ...(hasEnd ? [END_BANNER] : [])].join('\n')}\n`);
}

function encodingOfHeader(line: string): Encoding | undefined {
  return (['base64', 'hex'] as const).find((encoding) => {
    const bytes = decodeLine(line.slice(0, 64), encoding);
    return bytes && readHeader(bytes);
  });
}

function decodeLine(line: string, encoding: Encoding): Uint8Array | undefined {
  if (!BASE64_LETTERS.test(line)) return undefined;
  if (encoding === 'hex') return hexToBytes(line);
  // Lines that were joined keep their padding in between.
  const pieces = line.slice(0, -2).includes('=') ? line.split(/(?<==)(?!=)/) : [line];
  if (
    !pieces.every(
      (piece) => piece.length % 4 === 0 && BASE64.test(piece.slice(-4)) && !piece.slice(0, -4).includes('='),
    )
  )
    return undefined;
  return concatBytes(pieces.map((piece) => Buffer.from(piece, 'base64')));
}
