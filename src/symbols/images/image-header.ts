/** What the first bytes of a firmware image say about it. */
import { stringAt, viewOf } from '../../model/bytes.js';
import { isElf } from '../elf/elf-file.js';

export const IMAGE_HEADER_BYTES = 128;

const MCUBOOT = { magic: 0x96f3b83d, headerSize: 8, bodySize: 12, version: 20, bytes: 32 };
/** An image's header of 24 bytes and its first segment's of 8 come before `esp_app_desc_t`. */
const ESP = { magic: 0xe9, description: 32, descriptionMagic: 0xabcd5432, version: 48, versionEnd: 80 };
const UF2_MAGIC = 0x0a324655;

export type ImageHeader =
  | { kind: 'MCUboot'; version: string; leastBytes: number }
  | { kind: 'ESP-IDF'; version: string }
  | { kind: 'ELF' | 'Intel HEX' | 'UF2' };

/** Undefined for any other file. */
export function readImageHeader(bytes: Uint8Array): ImageHeader | undefined {
  if (isElf(bytes)) return { kind: 'ELF' };
  if (/^(\xef\xbb\xbf)?\s*:[\da-f]{10}/i.test(String.fromCharCode(...bytes.subarray(0, 20))))
    return { kind: 'Intel HEX' };
  if (bytes.length < MCUBOOT.bytes) return undefined;
  const view = viewOf(bytes);
  const word = (offset: number): number => view.getUint32(offset, true);
  if (word(0) === UF2_MAGIC) return { kind: 'UF2' };
  if (word(0) === MCUBOOT.magic) {
    const at = MCUBOOT.version;
    const build = word(at + 4);
    return {
      kind: 'MCUboot',
      version: `${bytes[at]}.${bytes[at + 1]}.${view.getUint16(at + 2, true)}${build ? `+${build}` : ''}`,
      leastBytes: view.getUint16(MCUBOOT.headerSize, true) + word(MCUBOOT.bodySize),
    };
  }
  if (bytes.length >= ESP.versionEnd && bytes[0] === ESP.magic && word(ESP.description) === ESP.descriptionMagic)
    return { kind: 'ESP-IDF', version: stringAt(Uint8Array.of(...bytes.subarray(ESP.version, ESP.versionEnd), 0), 0) };
  return undefined;
}
