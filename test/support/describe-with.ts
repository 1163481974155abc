import { describe, it } from 'vitest';
import { missingPackages, type Package } from './system-packages.js';

/** A suite that is skipped without its packages, or with CI=true, fails. */
export function describeWith(packages: Package[], title: string, body: () => void) {
  const missing = missingPackages(packages).join(' ');
  if (missing === '') return describe(title, body);
  if (process.env.CI !== 'true') return describe(title, () => it.skip(`needs the Debian packages: ${missing}`));
  return describe(title, () =>
    it('has its packages', () => {
      throw new Error(`CI may not skip a suite. Install: ${missing}`);
    }),
  );
}
