import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compareVersions } from './versions.js';

it.each([
  [['1.0.0rc1', '1.0.0', '1.0.1-dev', '1.0.1-rc2', '1.0.1', '1.0.12', '1.0.20']],
  [['1.0.0-alpha', '1.0.0-alpha.1', '1.0.0-alpha.beta', '1.0.0-beta.2', '1.0.0-beta.11', '1.0.0-rc.1', '1.0.0']],
  [['2022.04.01', '2022.05.04', '2022.10.02', '99999999999999999998', '99999999999999999999']],
  [['acme/sink/s2:13/TQ3A/99:user/release-keys', 'acme/sink/s2:13/TP1A/100:user/release-keys']],
  [
    [
      'acme/sink/s2:13/TQ3A/7:user/keys::1.9.0-rc.1',
      'acme/sink/s2:13/TQ3A/6:user/keys::1.9.0',
      'acme/sink/s2:12/SP1A/5:user/keys::1.10.0',
    ],
  ],
])('sorts %j', (versions) => {
  expect([...versions].reverse().sort(compareVersions)).toEqual(versions);
});

it('ignores build metadata, and gives the opposite for a swapped pair', () => {
  expect(compareVersions('1.0.0+b', '1.0.0+a')).toBe(0);
  const version = fc.stringMatching(/^[0-9a.+-]{0,8}$/);
  fc.assert(fc.property(version, version, (a, b) => compareVersions(a, b) + compareVersions(b, a) === 0));
});
