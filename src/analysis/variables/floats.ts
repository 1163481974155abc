import { shortestFloat } from '../../model/shortest-float.js';

const view = new DataView(new ArrayBuffer(8));
/** How many more bits of fraction a 128-bit float has than a double. */
const QUAD_EXTRA_BITS = 60n;

/** Undefined for a format that a double cannot stand in for. `size` is in bytes. */
export function floatFromBits(bits: bigint, size: number): number | undefined {
  if (size === 2) return fromFields(bits, 5, 10);
  if (size === 4) view.setUint32(0, Number(BigInt.asUintN(32, bits)));
  else if (size === 8) view.setBigUint64(0, BigInt.asUintN(64, bits));
  else {
    const exponent = Number(BigInt.asUintN(15, bits >> 112n));
    const fits = exponent === 0x7fff || Math.abs(exponent - 16383) < 1000 || BigInt.asUintN(127, bits) === 0n;
    const isExact = size === 16 && fits && BigInt.asUintN(Number(QUAD_EXTRA_BITS), bits) === 0n;
    return isExact ? fromFields(bits >> QUAD_EXTRA_BITS, 15, 52) : undefined;
  }
  return size === 4 ? view.getFloat32(0) : view.getFloat64(0);
}

/** For a float or a double. */
export function floatToBits(value: number, size: number): bigint {
  if (size === 4) view.setFloat32(0, value);
  else view.setFloat64(0, value);
  return size === 4 ? BigInt(view.getUint32(0)) : view.getBigUint64(0);
}

/** The shortest text that gives the same float again. One that is too precise for that is written in hex, as C allows. */
export function formatFloat(bits: bigint, size: number): string {
  const value = floatFromBits(bits, size);
  if (value === undefined) return size === 16 ? quadInHex(bits) : `0x${bits.toString(16)}`;
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value < 0 ? '-inf' : 'inf';
  return Object.is(value, -0) ? '-0' : String(size <= 4 ? shortestFloat(value) : value);
}

function fromFields(bits: bigint, exponentBits: number, fractionBits: number): number {
  const fraction = Number(BigInt.asUintN(fractionBits, bits)) / 2 ** fractionBits;
  const exponent = Number(BigInt.asUintN(exponentBits, bits >> BigInt(fractionBits)));
  const sign = (bits >> BigInt(exponentBits + fractionBits)) & 1n ? -1 : 1;
  const bias = 2 ** (exponentBits - 1) - 1;
  if (exponent === 2 * bias + 1) return fraction === 0 ? sign * Number.POSITIVE_INFINITY : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** (1 - bias) : (1 + fraction) * 2 ** (exponent - bias));
}

function quadInHex(bits: bigint): string {
  const exponent = Number(BigInt.asUintN(15, bits >> 112n));
  const fraction = BigInt.asUintN(112, bits).toString(16).padStart(28, '0').replace(/0+$/, '');
  return `${bits >> 127n ? '-' : ''}0x${exponent === 0 ? 0 : 1}.${fraction}p${Math.max(exponent, 1) - 16383}`;
}
