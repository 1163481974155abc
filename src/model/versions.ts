import semver from 'semver';

/** Android's `brand/product/device:release/id/incremental:type/tags`, which `::` and a system property may follow. */
const FINGERPRINT = /^[^/:]+\/[^/:]+\/[^/:]+:[^/:]+\/[^/:]+\/([^/:]+):[^/:]+\/[^/:]+(?:::(.+))?$/;

/**
 * Negative if `a` is older. SemVer's order where both are SemVer, else natural order, in which 1.0rc1 is before 1.0.
 * An Android build fingerprint counts as the property after it, or else as its incremental part.
 */
export function compareVersions(a: string, b: string): number {
  return compareTexts(orderedPartOf(a), orderedPartOf(b)) || compareTexts(a, b);
}

function orderedPartOf(version: string): string {
  const [, incremental, property] = FINGERPRINT.exec(version) ?? [];
  return property ?? incremental ?? version;
}

function compareTexts(a: string, b: string): number {
  if ([a, b].every((version) => /^\d/.test(version) && semver.valid(version))) return semver.compare(a, b);
  // Texts and numbers alternate. The "z" puts a version's end after any suffix.
  const [left = [], right = []] = [a, b].map((version) => `${version}z`.split(/(\d+)/));
  for (let i = 0; i < Math.min(left.length, right.length); i++) {
    const [x = '', y = ''] = [left[i], right[i]].map((part = '') => (i % 2 === 1 ? BigInt(part) : part));
    if (x !== y) return x < y ? -1 : 1;
  }
  return Math.sign(left.length - right.length);
}
