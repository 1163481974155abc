/** Tells text from what a wrong baud rate makes of it. */
import { CodePage } from '../encoding/code-page.js';

const ESC = 0x1b;
/** Random bytes are printable this many times in a row about once in 20,000. */
const TEXT_RUN = 10;

function isPrintable(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || byte === ESC || byte === 0x09 || byte === 0x08;
}

/** A control that no console prints on purpose. */
export function isStrayControl(byte: number): boolean {
  return byte < 0x20 ? !isPrintable(byte) && byte !== 0x0a && byte !== 0x0d : byte === 0x7f;
}

/** Latin-1 text has none of these, and text that is sound in some encoding is never asked. */
function isNeverText(byte: number): boolean {
  return !isPrintable(byte) && (byte < 0xa0 || byte >= 0xfe);
}

/** How many bytes at the start of a line, which is not clean text, are noise. */
export function leadingNoise(bytes: Uint8Array): number {
  let run = 0;
  let end = 0;
  for (; end < bytes.length && run < TEXT_RUN; end++) run = isPrintable(bytes[end] ?? 0) ? run + 1 : 0;
  const head = bytes.subarray(0, run === TEXT_RUN ? end - run : end);
  const odd = head.filter((byte) => !isPrintable(byte) && byte !== 0).length;
  const isCertain = head.some((byte) => byte !== 0 && isNeverText(byte));
  const zeros = head.filter((byte) => byte === 0).length;
  return (isCertain && odd + zeros > head.length * 0.25) || (zeros > 3 && zeros > head.length / 2) ? head.length : 0;
}

/** Whether the first bytes of a stream could be a console's, stray NULs and all. */
export function looksLikeText(head: Uint8Array): boolean {
  const controls = head.filter((byte) => byte < 0x20 && !isPrintable(byte) && byte !== 0x0a && byte !== 0x0d);
  return controls.length <= head.length / 10;
}

/** Whether the bytes are something that a program printed: no controls, and a word or a number. */
export function isPrintedText(bytes: Uint8Array): boolean {
  const text = bytes.some(isStrayControl) ? undefined : new CodePage().read(bytes);
  return (
    text !== undefined &&
    /[\p{L}\d]{2}/u.test(text) &&
    (bytes.length >= TEXT_RUN || (text.length === bytes.length && bytes.every((byte) => byte < 0x80)))
  );
}

/** Whether there is text before the line ending that the bytes end in, whatever came before that. */
export function endsInText(bytes: Uint8Array): boolean {
  const end = bytes.findLastIndex((byte) => byte !== 0x0a && byte !== 0x0d) + 1;
  return end >= TEXT_RUN && bytes.subarray(end - TEXT_RUN, end).every(isPrintable);
}
