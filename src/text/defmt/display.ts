/** Values as defmt's display hints ask for them, in Rust's spelling. */
import { shortestFloat } from '../../model/shortest-float.js';

const NUMBER_HINT = /^(#)?(0\d+)?([xXbo])?$/;
const RADIX: Readonly<Record<string, number>> = { x: 16, X: 16, b: 2, o: 8 };
const MAX_WIDTH = 256;
const ESCAPES: Readonly<Record<string, string>> = { '\t': 't', '\n': 'n', '\r': 'r', '"': '"', '\\': '\\' };

/** Digits after the point, by the unit that a time hint names. */
export const TIME_HINTS: ReadonlyMap<string, number> = new Map([
  ['us', 6],
  ['ms', 3],
  ['tus', 6],
  ['tms', 3],
  ['ts', 0],
]);

/** A negative number is shown in hex as its type's two's complement, and in binary and octal as 128 bits. */
export function displayInteger(value: bigint, bits: number, hint = ''): string {
  const [, alternate, width = '0', letter = ''] = NUMBER_HINT.exec(hint) ?? [];
  const radix = RADIX[letter] ?? 10;
  const shown = radix === 10 ? value : BigInt.asUintN(radix === 16 ? bits : 128, value);
  const digits = (shown < 0n ? -shown : shown).toString(radix);
  const prefix = shown < 0n ? '-' : alternate && letter ? `0${letter.toLowerCase()}` : '';
  const padded = digits.padStart(Math.min(Number(width), MAX_WIDTH) - prefix.length, '0');
  return prefix + (letter === 'X' ? padded.toUpperCase() : padded);
}

export function displayUnsigned(value: bigint, hint = ''): string {
  if (hint.startsWith('iso8601'))
    return displayDate(Number(value) * (hint === 'iso8601s' ? 1000 : 1), hint === 'iso8601s');
  const decimals = TIME_HINTS.get(hint);
  if (decimals === undefined) return displayInteger(value, 128, hint);
  const scale = 10n ** BigInt(decimals);
  const seconds = value / scale;
  const fraction = decimals === 0 ? '' : `.${String(value % scale).padStart(decimals, '0')}`;
  if (!hint.startsWith('t')) return seconds + fraction;
  const clock = [(seconds / 3600n) % 24n, (seconds / 60n) % 60n, seconds % 60n].map((part) =>
    String(part).padStart(2, '0'),
  );
  return [...(seconds >= 86400n ? [seconds / 86400n] : []), ...clock].join(':') + fraction;
}

function displayDate(ms: number, inSeconds: boolean): string {
  const text = new Date(ms).toJSON() ?? String(ms);
  return inSeconds ? text.replace('.000', '') : text;
}

/** The shortest digits that give the value back, in plain notation within the limits that Rust's ryu keeps. */
export function displayFloat(value: number, isSingle: boolean): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'NaN' : value < 0 ? '-inf' : 'inf';
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const shortest = isSingle ? shortestFloat(value) : value;
  const size = Math.abs(shortest);
  const [least, limit] = isSingle ? [1e-6, 1e13] : [1e-5, 1e16];
  if (size < least || size >= limit) return shortest.toExponential().replace('+', '');
  return Number.isInteger(shortest) ? `${shortest}.0` : String(shortest);
}

export function displayText(text: string, hint: string | undefined): string {
  if (hint !== '?') return text;
  const escaped = text.replace(/["\\\x00-\x1f\x7f]/g, (character) => {
    const code = character.charCodeAt(0);
    return `\\${ESCAPES[character] ?? (code === 0 ? '0' : `u{${code.toString(16)}}`)}`;
  });
  return `"${escaped}"`;
}

export function displayBytes(bytes: Iterable<number>, hint = ''): string {
  if (hint !== 'a') {
    const own = /[xXbo]$/.test(hint) ? hint : '';
    return `[${Array.from(bytes, (byte) => displayInteger(BigInt(byte), 8, own)).join(', ')}]`;
  }
  const characters = Array.from(bytes, (byte) => {
    const character = String.fromCharCode(byte);
    if (ESCAPES[character]) return `\\${ESCAPES[character]}`;
    return byte >= 0x20 && byte < 0x7f ? character : `\\x${byte.toString(16).padStart(2, '0')}`;
  });
  return `b"${characters.join('')}"`;
}
