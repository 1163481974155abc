/** Exact one-sided tests. They give the logarithm of a probability, since a strong cause has one too small for a double. */
import type { Share } from '../../model/suspects.js';

const logFactorials = [0];

function logFactorial(n: number): number {
  for (let i = logFactorials.length; i <= n; i++) logFactorials.push((logFactorials[i - 1] ?? 0) + Math.log(i));
  return logFactorials[n] ?? 0;
}

const logChoose = (n: number, k: number): number => logFactorial(n) - logFactorial(k) - logFactorial(n - k);

/** The terms must fall from the first on, as they do in a tail beyond the mean. */
function logTail(from: number, to: number, logTerm: (k: number) => number): number {
  const first = logTerm(from);
  let sum = 1;
  for (let k = from + 1, term = 1; k <= to && term > 1e-9; k++) {
    term = Math.exp(logTerm(k) - first);
    sum += term;
  }
  return Math.min(0, first + Math.log(sum));
}

/** Fisher's test that the first share is the greater. */
export function logChanceOfExcess(one: Share, other: Share): number {
  if (one.matching * other.of <= other.matching * one.of) return 0;
  const [matching, all] = [one.matching + other.matching, one.of + other.of];
  return logTail(
    one.matching,
    Math.min(one.of, matching),
    (k) => logChoose(matching, k) + logChoose(all - matching, one.of - k) - logChoose(all, one.of),
  );
}

/** The binomial test that a share is greater than expected. */
export function logChanceAbove({ matching, of }: Share, expected: number): number {
  if (matching <= of * expected || expected <= 0) return 0;
  return logTail(matching, of, (k) => logChoose(of, k) + k * Math.log(expected) + (of - k) * Math.log1p(-expected));
}
