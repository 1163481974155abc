import type { EspLogStrings } from '../../model/compact-log.js';
import { ESP_LOG_LEVELS, ESP_LOG_SOURCES, espLogPlaceholder, expandEspLog } from '../../text/esp-log.js';
import type { FrameResult } from '../framing/frame-scanner.js';

const MIN_FRAME_BYTES = 16;
const CRC_POLYNOMIAL = 0x07;
/** The top byte of a format's address: `.noload`, a chip's flash, or the negative length of a text in the frame. */
const isFormatByte = (byte: number): boolean => byte === 0 || (byte >= 0x3c && byte <= 0x44) || byte >= 0xfc;

export const ESP_LOG_MARKS = Object.keys(ESP_LOG_SOURCES).map(Number);

/** A frame of ESP-IDF's binary log, which stands between the text of the ROM, of `printf` and of the panic handler. */
export function readEspLogFrame(bytes: Uint8Array, at: number, strings?: EspLogStrings): FrameResult {
  const [source = 0, high, low, format] = bytes.subarray(at, at + 4);
  if (!ESP_LOG_MARKS.includes(source)) return undefined;
  if (high !== undefined && (high >> 6 !== 0 || !ESP_LOG_LEVELS[(high >> 2) & 7])) return undefined;
  if (high === undefined || low === undefined || format === undefined) return 'incomplete';
  const size = ((high & 3) << 8) | low;
  if (size < MIN_FRAME_BYTES || !isFormatByte(format)) return undefined;
  if (at + size > bytes.length) return 'incomplete';
  const frame = bytes.subarray(at, at + size);
  const record = crc8(frame) === 0 ? (expandEspLog(strings, frame) ?? espLogPlaceholder(frame)) : undefined;
  return record && { size, take: () => [record] };
}

export function crc8(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x80 ? (crc << 1) ^ CRC_POLYNOMIAL : crc << 1) & 0xff;
  }
  return crc;
}
