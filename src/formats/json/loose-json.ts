/** JSON as firmware prints it: with printf's words for what is not a number, and in the code page of its source files. */
import { decode as decodeExactly } from 'cborg/json';
import { asObject } from '../framing/untrusted-values.js';

/** A coredump chunk has up to 900 KiB, in base64. */
const MAX_JSON_BYTES = 2 * 2 ** 20;
export const MAX_DEPTH = 32;
const [QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = new TextEncoder().encode('"\\{}[]');

/** C libraries, Python, Arduino's `print` and older Microsoft libraries each have their own spelling. */
const STRING_OR_NOT_FINITE =
  /"(?:[^"\\]|\\.)*"|(?<=[:,[]\s{0,32})([-+]?)(nan(?:\(\w*\))?|inf(?:inity)?|ovf|1\.#(?:inf|ind|qnan)\d*)(?=\s*[,\]}])/gi;
/** Stands for such a word while the text is parsed. */
const NOT_FINITE = '\0not finite:';

/**
 * The size of the object that begins at a place. In Shift-JIS, GBK and Big5 the second byte of a character may be that of
 * a backslash, and `hasPairs` passes over it.
 */
export function objectSize(bytes: Uint8Array, start: number, hasPairs = false): number | 'incomplete' | undefined {
  let depth = 0;
  let isInString = false;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (at - start > MAX_JSON_BYTES || depth > MAX_DEPTH || (isInString && byte === 0x0a)) return undefined;
    if (byte === BACKSLASH || (hasPairs && byte > 0x80 && (bytes[at + 1] ?? 0) >= 0x40)) at++;
    else if (byte === QUOTE) isInString = !isInString;
    else if (isInString) continue;
    else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
    else if ((byte === CLOSE_BRACE || byte === CLOSE_BRACKET) && --depth === 0) return at + 1 - start;
  }
  return 'incomplete';
}

export function parseJson(text: string): Record<string, unknown> | undefined {
  const strict = attempt(text);
  if (strict) return strict;
  const marked = text.replace(STRING_OR_NOT_FINITE, (whole, sign: string, word: string | undefined) =>
    word === undefined ? whole : JSON.stringify(NOT_FINITE + (/inf/i.test(word) ? `${sign}Infinity` : 'NaN')),
  );
  const loose = marked === text ? undefined : attempt(marked);
  return loose && asObject(withNumbers(loose, 0));
}

function attempt(text: string): Record<string, unknown> | undefined {
  try {
    const rounded = asObject(JSON.parse(text));
    // JSON.parse rounds integers past 2^53, which a coredump's id usually is.
    return /[:,[]\s*-?\d{16,}\s*[,\]}]/.test(text)
      ? asObject(decodeExactly(new TextEncoder().encode(text.trim()), { allowBigInt: true }))
      : rounded;
  } catch {
    return undefined;
  }
}

function withNumbers(value: unknown, depth: number): unknown {
  if (typeof value === 'string') return value.startsWith(NOT_FINITE) ? Number(value.slice(NOT_FINITE.length)) : value;
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return value;
  if (Array.isArray(value)) return value.map((item) => withNumbers(item, depth + 1));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withNumbers(item, depth + 1)]));
}
