import { formatFloat } from './printf-float.js';

export type PrintfArgument = bigint | number | string | null;

const CONVERSION = /%([-+ #0']*)(\d+|\*)?(?:\.(\d*|\*))?(hh|h|ll|l|j|z|t|L)?([diuoxXbcspfFeEgGaAn%])/g;
/** Widths come from the device, and must not be able to ask for gigabytes. */
const MAX_WIDTH = 1024;
const RADIX: Readonly<Record<string, number>> = { o: 8, x: 16, X: 16, b: 2 };

interface Conversion {
  flags: string;
  precision?: number;
  bits: number;
  letter: string;
}

/** What goes before the zeros that pad a number, and what goes after. */
interface Piece {
  prefix: string;
  body: string;
  takesZeros?: boolean;
}

/**
 * C's printf, for a machine whose `long` and pointers have `wordBits`. A missing argument shows as `?`.
 * `widen` may give an integer more bits than its conversion says.
 */
export function printf(
  format: string,
  values: readonly PrintfArgument[],
  wordBits = 32,
  widen = (_value: bigint, bits: number): number => bits,
): string {
  let next = 0;
  const star = (): number => Number(values[next++]) | 0;
  return format.replace(CONVERSION, (_, flags: string, widthText = '0', precisionText, length = '', letter: string) => {
    if (letter === '%') return '%';
    const signedWidth = widthText === '*' ? star() : Number(widthText);
    const wanted = precisionText === '*' ? star() : Number(precisionText ?? -1);
    const precision = wanted < 0 ? undefined : Math.min(wanted, MAX_WIDTH);
    const value = values[next++];
    const isInteger = typeof value === 'bigint' || Number.isInteger(value);
    const bits = widen(isInteger ? BigInt(value ?? 0) : 0n, bitsOf(length, letter, wordBits));
    const { prefix, body, takesZeros } = convert(value, { flags, precision, bits, letter });
    const width = Math.min(Math.abs(signedWidth), MAX_WIDTH);
    if (flags.includes('-') || signedWidth < 0) return (prefix + body).padEnd(width);
    if (takesZeros && flags.includes('0')) return prefix + body.padStart(width - prefix.length, '0');
    return (prefix + body).padStart(width);
  });
}

/** What a format takes from the argument list, in order. */
export function conversionsIn(
  format: string,
  wordBits: number,
): { kind: 'integer' | 'float' | 'text'; bits: number }[] {
  return [...format.matchAll(CONVERSION)].flatMap(([, , width, precision, length = '', letter = '']) => {
    const stars = [width, precision].filter((part) => part === '*').map(() => ({ kind: 'integer' as const, bits: 32 }));
    const kind = letter === 's' ? 'text' : 'fega'.includes(letter.toLowerCase()) ? 'float' : 'integer';
    return letter === '%' ? [] : [...stars, { kind, bits: bitsOf(length, letter, wordBits) }];
  });
}

function bitsOf(length: string, letter: string, wordBits: number): number {
  const bits: Record<string, number> = { hh: 8, h: 16, l: wordBits, z: wordBits, t: wordBits, ll: 64, j: 64 };
  return letter === 'p' ? wordBits : (bits[length] ?? 32);
}

function convert(value: PrintfArgument | undefined, conversion: Conversion): Piece {
  const { flags, precision, bits, letter } = conversion;
  const plain = (body: string): Piece => ({ prefix: '', body });
  if (letter === 'n') return plain('');
  if (value === undefined) return plain('?');
  if (value === null) return plain(letter === 's' ? '(null)' : '(nil)');
  if (typeof value === 'string') return plain(letter === 's' ? value.slice(0, precision) : value);

  if ('fega'.includes(letter.toLowerCase())) {
    const real = Number(value);
    const text = formatFloat(Math.abs(real), letter.toLowerCase(), precision, flags.includes('#'));
    const [, base = '', digits = ''] = /^(0x)?(.*)$/i.exec(letter < 'a' ? text.toUpperCase() : text) ?? [];
    const prefix = signOf(real < 0 || Object.is(real, -0), flags) + base;
    return { prefix, body: digits, takesZeros: Number.isFinite(real) };
  }
  if (typeof value === 'number' && !Number.isInteger(value)) return plain(String(value));
  const integer = BigInt(value);
  if (letter === 'c') return plain(String.fromCharCode(Number(BigInt.asUintN(8, integer))));
  if (letter === 'p') return plain(integer === 0n ? '(nil)' : `0x${BigInt.asUintN(bits, integer).toString(16)}`);
  // The device saves a pointer that is not a `char *` as a number.
  if (letter === 's') return plain(`<text at 0x${BigInt.asUintN(32, integer).toString(16)}>`);
  return convertInteger(integer, conversion);
}

function signOf(isNegative: boolean, flags: string): string {
  return isNegative ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
}

function convertInteger(raw: bigint, { flags, precision, bits, letter }: Conversion): Piece {
  const isSigned = letter === 'd' || letter === 'i';
  const value = isSigned ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw);
  const digits = value === 0n && precision === 0 ? '' : (value < 0n ? -value : value).toString(RADIX[letter] ?? 10);
  let body = (letter === 'X' ? digits.toUpperCase() : digits).padStart(precision ?? 0, '0');
  let prefix = isSigned ? signOf(value < 0n, flags) : '';
  if (flags.includes('#') && letter === 'o' && !body.startsWith('0')) body = `0${body}`;
  if (flags.includes('#') && 'xXb'.includes(letter) && value !== 0n) prefix = `0${letter}`;
  return { prefix, body, takesZeros: precision === undefined };
}
