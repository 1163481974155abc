/** A device's 21.3f is 21.3, not 21.299999237060547. A value that no `float` can hold stays as it is. */
export function shortestFloat(value: number): number {
  if (Math.fround(value) !== value) return value;
  for (let digits = 1; digits < 10; digits++) {
    // Exactly between two candidates, the even one is taken.
    const [, kept, exponent] = /^(.*[02468])\.?5(e.*)$/.exec(value.toExponential(digits)) ?? [];
    const isTie = kept !== undefined && Number(value.toExponential(digits)) === value;
    const candidate = Number(isTie ? kept + exponent : value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}
