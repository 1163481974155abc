import type { Artifact } from '../../model/fleet.js';
import { IMAGE_HEADER_BYTES, readImageHeader } from '../../symbols/images/image-header.js';
import type { Content } from '../files/content.js';

/** What an image says of itself, and why it may not be what its uploader meant. Only the device's bootloader can be sure. */
export async function checkImage(
  content: Content,
  version: string,
): Promise<Pick<Artifact, 'imageVersion' | 'warning'>> {
  const header = readImageHeader(await content.read(0, Math.min(content.size, IMAGE_HEADER_BYTES)));
  if (!header) return {};
  if (!('version' in header)) {
    const hint = header.kind === 'ELF' ? ' The ELF file goes to "fieldtrace symbols upload".' : '';
    return {
      warning: `This file is ${header.kind}, which MCUboot and ESP-IDF cannot start. Upload the binary image, such as zephyr.signed.bin.${hint}`,
    };
  }
  const imageVersion = header.version || undefined;
  if (header.kind === 'MCUboot' && content.size <= header.leastBytes)
    return {
      imageVersion,
      warning: `This MCUboot image is cut short: it has ${content.size} bytes, and its header asks for more than ${header.leastBytes}.`,
    };
  if (!imageVersion || (header.kind === 'MCUboot' ? agreesInNumbers : agreesInText)(imageVersion, version))
    return { imageVersion };
  return {
    imageVersion,
    warning: `This ${header.kind} image says that it is ${imageVersion}, and was uploaded as ${version}. A device that reports another version than its release's never shows as installed.`,
  };
}

/** MCUboot has room for four numbers and no suffix. The last, the build, counts only if both sides give one. */
function agreesInNumbers(own: string, given: string): boolean {
  const [, ...numbers] = /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:(?:\.|(?:-[^+]*)?\+)(\d+)$)?/i.exec(given) ?? [];
  const matches = (number: string, i: number): boolean =>
    (i === 3 && numbers[i] === undefined) || Number(number) === Number(numbers[i] ?? 0);
  return numbers.length > 0 && own.split(/[.+]/).every(matches);
}

/** ESP-IDF takes its version from a git tag, often with a "v", and cuts it to 31 characters. */
function agreesInText(own: string, given: string): boolean {
  const [left = '', right = ''] = [own, given].map((version) => version.replace(/^v/i, ''));
  return own.length >= 31 ? right.startsWith(left) : left === right;
}
