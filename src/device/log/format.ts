import { conversionsIn, type PrintfArgument, printf } from '../../text/printf.js';

const SHELTER_CONVERSION = /%(?:([1248])([usU])|([sdxc%]))/g;

function textOf(value: unknown): string {
  if (typeof value !== 'object' || value === null || value instanceof Error) return String(value);
  try {
    return JSON.stringify(value);
  } catch {
    return String(value);
  }
}

/** C's printf. An integer is never cut to 32 bits if it needs more, and `%s` takes any value. */
export function format(template: string, ...values: unknown[]): string {
  const conversions = conversionsIn(template, 64);
  const args = values.map((value, i): PrintfArgument => {
    const isNumeric = typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
    if (!isNumeric || conversions[i]?.kind === 'text') return textOf(value);
    const number = typeof value === 'boolean' ? Number(value) : value;
    return typeof number === 'number' && conversions[i]?.kind === 'integer' ? Math.trunc(number) : number;
  });
  return printf(template, args, 64, (value, bits) =>
    bits === 32 && (value < -(2n ** 31n) || value >= 2n ** 31n) ? 64 : bits,
  );
}

/** Shelter's syntax: `%s`, `%c`, `%d` for a double, `%x` for an address, and a size in bytes with `u`, `s` or `U` for hex. */
export function formatShelter(template: string, ...values: unknown[]): string {
  let next = 0;
  return template.replace(SHELTER_CONVERSION, (_, size: string | undefined, style: string, letter: string) => {
    if (letter === '%') return '%';
    const value = values[next++];
    if (value === undefined) return '?';
    if (letter === 's' || (letter === 'c' && typeof value === 'string')) return textOf(value);
    if (letter === 'd' || (typeof value !== 'bigint' && !Number.isFinite(Number(value)))) return String(Number(value));
    const integer = typeof value === 'bigint' ? value : BigInt(Math.trunc(Number(value)));
    if (letter === 'c') return String.fromCharCode(Number(BigInt.asUintN(8, integer)));
    if (letter === 'x') return BigInt.asUintN(64, integer).toString(16).toUpperCase().padStart(16, '0');
    const sized = (style === 's' ? BigInt.asIntN : BigInt.asUintN)(Number(size) * 8, integer);
    return sized.toString(style === 'U' ? 16 : 10).toUpperCase();
  });
}
