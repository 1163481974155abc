/** The digits are worked out exactly, because JavaScript's own round a tie upward where C rounds it to even. */

const FRACTION_BITS = 52n;

/** A value that is not negative, under `%f`, `%e`, `%g` or `%a`. */
export function formatFloat(value: number, letter: string, precision: number | undefined, keepsPoint: boolean): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : 'inf';
  if (letter === 'a') return hexadecimal(value, precision, keepsPoint);
  if (letter === 'f') return fixed(value, precision ?? 6, keepsPoint);
  if (letter === 'e') return scientific(value, precision ?? 6, keepsPoint).text;

  const significant = (precision ?? 6) || 1;
  const { text, exponent } = scientific(value, significant - 1, keepsPoint);
  const chosen = exponent >= -4 && exponent < significant ? fixed(value, significant - 1 - exponent, keepsPoint) : text;
  return keepsPoint ? chosen : chosen.replace(/\.(\d*?)0*(?=e|$)/, (_, kept: string) => kept && `.${kept}`);
}

/** The value is mantissa * 2^(exponent - 52). */
function decompose(value: number): { mantissa: bigint; exponent: number } {
  const [bits = 0n] = new BigUint64Array(Float64Array.of(value).buffer);
  const biased = Number(bits >> FRACTION_BITS);
  const fraction = BigInt.asUintN(Number(FRACTION_BITS), bits);
  return { mantissa: biased === 0 ? fraction : fraction | (1n << FRACTION_BITS), exponent: Math.max(biased, 1) - 1023 };
}

function divideToEven(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  const twiceRest = (dividend % divisor) * 2n;
  return twiceRest > divisor || (twiceRest === divisor && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The digits of value * 10^power, rounded. */
function scaled(value: number, power: number): string {
  const { mantissa, exponent } = decompose(value);
  const twos = exponent - Number(FRACTION_BITS);
  const factor = (tens: number, bits: number): bigint =>
    (10n ** BigInt(Math.max(tens, 0))) << BigInt(Math.max(bits, 0));
  return divideToEven(mantissa * factor(power, twos), factor(-power, -twos)).toString();
}

function withPoint(digits: string, decimals: number, keepsPoint: boolean): string {
  const padded = digits.padStart(decimals + 1, '0');
  const whole = padded.length - decimals;
  return decimals > 0 || keepsPoint ? `${padded.slice(0, whole)}.${padded.slice(whole)}` : padded;
}

function fixed(value: number, decimals: number, keepsPoint: boolean): string {
  return withPoint(scaled(value, decimals), decimals, keepsPoint);
}

function scientific(value: number, decimals: number, keepsPoint: boolean): { text: string; exponent: number } {
  let exponent = Number(value.toExponential(40).split('e')[1]);
  if (scaled(value, decimals - exponent).length > decimals + 1) exponent++;
  const power = `${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
  return { text: `${withPoint(scaled(value, decimals - exponent), decimals, keepsPoint)}e${power}`, exponent };
}

function hexadecimal(value: number, precision: number | undefined, keepsPoint: boolean): string {
  const { mantissa, exponent } = decompose(value);
  const exact = mantissa.toString(16).padStart(14, '0').replace(/0+$/, '');
  const decimals = precision ?? Math.max(exact.length - 1, 0);
  const digits = divideToEven(mantissa << BigInt(decimals * 4), 1n << FRACTION_BITS).toString(16);
  const power = value === 0 ? 0 : exponent;
  return `0x${withPoint(digits, decimals, keepsPoint)}p${power < 0 ? '' : '+'}${power}`;
}
