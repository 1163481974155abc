import { ByteCursor, concatBytes } from '../../../model/bytes.js';
import type { Architecture } from '../../../model/crash.js';
import { hexToBytes, type WordSize } from '../../../model/hex.js';
import {
  addBlock,
  blockName,
  type Coredump,
  emptyCoredump,
  HEADER_BYTES,
  readBlockHeader,
  readCoredump,
  readHeader,
} from '../../dumps/zephyr/coredump.js';
import { type BlockHeader, readRegisterBlock, type Span } from '../../dumps/zephyr/register-block.js';
import type { FaultText } from './fault-rule.js';

const LINE_BYTES = 32;

/** The bytes of a line, or undefined where it is not hex. */
type Line = Uint8Array | undefined;

interface LineBlock {
  header: BlockHeader;
  lines: Line[];
}

/**
 * Reads a dump from what followed each `#CD:`.
 *
 * The text has no checksum or line numbers. But the logging backend starts a new line for each header and fills every
 * other line to 32 bytes, so after a loss the next block can be found again, and a garbled line's size is known.
 */
export function readCoredumpLines(payloads: readonly string[], text: FaultText | undefined): Coredump {
  const isMarker = (payload: string): boolean => /^(?:BEGIN|END|ERROR CANNOT DUMP)#$/.test(payload);
  const hasEnd = payloads.at(-1) === 'END#';
  const data = payloads.filter((payload) => !isMarker(payload));
  const lines = data.map((payload, i) => hexToBytes(hasEnd || i < data.length - 1 ? payload : wholeBytesOf(payload)));

  let dump = readCoredump(joinLines(lines));
  const wordSize = dump.header?.wordSize ?? (text?.isWide ? 8 : 4);
  const garbled = lines.filter((line) => line === undefined).length;
  const isSound = dump.damage.length === 0 && garbled === 0;
  if (!isSound && lines.some((line) => blockHeaderOf(line, wordSize))) {
    dump = recover(lines, wordSize, text, hasEnd);
  }
  if (garbled > 0) dump.damage.push(`${count(garbled)} of the coredump could not be read.`);
  if (payloads.includes('ERROR CANNOT DUMP#')) dump.damage.push('The firmware reported that it could not dump.');
  if (!hasEnd) dump.damage.push('The coredump has no end marker.');
  return dump;
}

/** The last line of a dump that was cut off may stop in the middle of a byte. */
function wholeBytesOf(payload: string): string {
  return payload.slice(0, payload.length - (payload.length % 2));
}

function count(lines: number): string {
  return lines === 1 ? '1 line' : `${lines} lines`;
}

function blockHeaderOf(line: Line, wordSize: WordSize): BlockHeader | undefined {
  if (!line || line.length === LINE_BYTES) return undefined;
  const cursor = new ByteCursor(line);
  const header = readBlockHeader(cursor, wordSize);
  return cursor.remaining === 0 ? header : undefined;
}

/** Joins lines, with an unknown stretch of a full line for each that is garbled. */
function joinLines(lines: readonly Line[], limit = Number.POSITIVE_INFINITY): Span {
  const bytes = concatBytes(lines.map((line) => line ?? new Uint8Array(LINE_BYTES))).subarray(0, limit);
  if (!lines.includes(undefined)) return { bytes };
  const flags = lines.map((line) => (line ? new Uint8Array(line.length) : new Uint8Array(LINE_BYTES).fill(1)));
  return { bytes, unknown: concatBytes(flags).subarray(0, limit) };
}

function recover(lines: readonly Line[], wordSize: WordSize, text: FaultText | undefined, hasEnd: boolean): Coredump {
  const header = lines[0]?.length === HEADER_BYTES ? readHeader(lines[0]) : undefined;
  const dump = emptyCoredump(header, joinLines(lines).bytes.length);
  const arch = header?.arch ?? text?.arch;
  if (!header) dump.damage.push('The header of the coredump is missing.');

  const blocks: LineBlock[] = [];
  let orphans = 0;
  for (const line of lines.slice(header ? 1 : 0)) {
    const blockHeader = blockHeaderOf(line, wordSize);
    const block = blocks.at(-1);
    if (blockHeader) blocks.push({ header: blockHeader, lines: [] });
    else if (block && block.lines.length * LINE_BYTES < block.header.length) block.lines.push(line);
    else orphans++;
  }
  if (orphans > 0) dump.damage.push(`${count(orphans)} of the coredump could not be placed.`);

  for (const block of blocks) {
    const isCut = !hasEnd && block === blocks.at(-1);
    recoverBlock(dump, block, { arch, isCut, printed: text?.registers });
  }
  return dump;
}

interface Recovery {
  arch: Architecture | undefined;
  /** The dump broke off in this block, so what is missing is its end. */
  isCut: boolean;
  printed: ReadonlyMap<string, bigint> | undefined;
}

function recoverBlock(dump: Coredump, { header, lines: received }: LineBlock, recovery: Recovery): void {
  const expected = Math.ceil(header.length / LINE_BYTES);
  const lost = expected - received.length;
  const lastLength = header.length - (expected - 1) * LINE_BYTES;
  // A line that lost digits on the way is still hex, but its bytes have slid.
  const lines = received.map((line, i) => {
    const isLast = i === received.length - 1;
    const fits = line?.length === LINE_BYTES || (isLast && (recovery.isCut || line?.length === lastLength));
    return fits ? line : undefined;
  });
  if (lines.some((line, i) => line !== received[i])) dump.damage.push(`Part of ${blockName(header)} is garbled.`);

  if (lost === 0 || recovery.isCut) {
    const contents = joinLines(lines, header.length);
    const missing = header.length - contents.bytes.length;
    if (missing > 0) dump.damage.push(`The coredump is cut short: ${blockName(header)} lacks ${missing} bytes.`);
    addBlock(dump, header, contents, recovery.arch);
    return;
  }
  dump.damage.push(`${count(lost)} of ${blockName(header)} never arrived.`);
  if (header.letter === 'A') {
    dump.registers = placeRegisters(header, lines, lost, recovery);
  } else if (header.letter === 'M' && lines.length > 0) {
    const { bytes } = joinLines(lines, header.length);
    dump.memory.push({ address: header.address, bytes, lostBytes: header.length - bytes.length });
  }
}

/** Tries the gap in each place, and keeps the registers on which all placings that fit the printed ones agree. */
function placeRegisters(header: BlockHeader, lines: Line[], lost: number, recovery: Recovery): Map<string, bigint> {
  if (lines.length + lost > 16) return new Map();
  const gap: Line[] = new Array(lost).fill(undefined);
  const endsShort = (lines.at(-1)?.length ?? LINE_BYTES) < LINE_BYTES;
  const [first, ...others] = Array.from({ length: lines.length + (endsShort ? 0 : 1) }, (_, at) => {
    const contents = joinLines([...lines.slice(0, at), ...gap, ...lines.slice(at)], header.length);
    return readRegisterBlock(recovery.arch, header, contents);
  }).filter((registers) => [...registers].every(([name, value]) => (recovery.printed?.get(name) ?? value) === value));
  const agreed = [...(first ?? [])].filter(([name, value]) => others.every((other) => other.get(name) === value));
  return new Map(agreed);
}
