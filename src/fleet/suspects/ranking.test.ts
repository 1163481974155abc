import { describe, expect, it } from 'vitest';
import { logPattern } from '../../model/log-pattern.js';
import { seededRandom } from '../../sim/random.js';
import { logChanceAbove, logChanceOfExcess } from './exact-tests.js';
import { rankSuspects } from './ranking.js';

const CAUSES = {
  hardware: ['rev-c', (member) => Object.assign(member, { hardware: 'rev-c' })],
  version: ['1.2', (member) => Object.assign(member, { version: '1.2' })],
  group: ['north', (member) => Object.assign(member, { groups: ['north'] })],
  tag: ['solar', (member) => Object.assign(member, { tags: ['solar'] })],
  attribute: ['modem-2', (member) => member.attributes.set('part_0', 'modem-2')],
  metric: ['metric_3', (member, random) => member.metrics.set('metric_3', random() * 15)],
  log: ['line 7', (member) => member.lines.unshift({ pattern: 'line 7', isSevere: false })],
};

/** 100 to 600 devices, of which 15 to 60 crash. A cause shows on 70% of those, and on about 15% of all by chance. */
function fleetOf(seed, plant) {
  const random = seededRandom(seed);
  const pick = (names) => names[Math.floor(random() * names.length)];
  const affected = 15 + Math.floor(random() * 46);
  const members = Array.from({ length: 100 + Math.floor(random() * 500) }, (_, i) => {
    const member = {
      id: `d${i}`,
      isAffected: i < affected,
      version: pick(['1.0', '1.0', '1.0', '1.1', '1.1', '1.1', '1.2']),
      hardware: pick(['rev-a', 'rev-a', 'rev-a', 'rev-b', 'rev-b', 'rev-b', 'rev-c']),
      groups: [pick(['north', 'east', 'south', 'west', 'beta', 'lab', 'shop'])],
      tags: ['solar', 'indoor', 'rental'].filter(() => random() < 0.15),
      attributes: new Map([0, 1, 2].map((n) => [`part_${n}`, `modem-${Math.floor(random() * 7)}`])),
      metrics: new Map(
        Array.from({ length: 12 }, (_, n) => [`metric_${n}`, n < 8 ? random() * 100 : Math.floor(random() * 3)]),
      ),
      lines: Array.from({ length: 10 }, () => ({ pattern: `line ${Math.floor(random() * 100)}`, isSevere: false })),
    };
    if (member.isAffected && random() < 0.7) plant?.(member, random);
    return member;
  });
  const exposures = ['1.0', '1.1', '1.2'].map((version) => {
    const devices = members.filter((member) => member.version === version).length;
    return { version, devices, hours: devices * 100 };
  });
  return { members, exposures };
}

const seeds = Array.from({ length: 200 }, (_, seed) => seed);

describe('suspects', () => {
  it('finds a planted cause first in at least 95% of 200 fleets', () => {
    const found = seeds.filter((seed) => {
      const [kind, [name, plant]] = Object.entries(CAUSES)[seed % 7];
      const [first] = rankSuspects(fleetOf(seed, plant));
      return first?.kind === kind && first.name === name;
    });
    expect(found.length).toBeGreaterThanOrEqual(190);
  });

  it('names one in at most 5% of 200 fleets without a cause', () => {
    expect(seeds.filter((seed) => rankSuspects(fleetOf(1000 + seed)).length > 0).length).toBeLessThanOrEqual(10);
  });

  it('leaves out a group that only has most of the bad hardware, and keeps two that cannot be told apart', () => {
    const kindsWith = (isTagged) => {
      const cohort = fleetOf(5);
      for (const [i, member] of cohort.members.entries()) {
        member.hardware = member.isAffected || i % 9 === 0 ? 'rev-c' : 'rev-a';
        member.tags = isTagged(member, i) ? ['export'] : [];
      }
      return rankSuspects(cohort).map(({ kind }) => kind);
    };
    expect(kindsWith((member, i) => (member.hardware === 'rev-c' ? i % 5 > 0 : i % 7 === 0))).toEqual(['hardware']);
    expect(kindsWith((member) => member.hardware === 'rev-c').sort()).toEqual(['hardware', 'tag']);
  });

  it('does not blame the debug lines that come only with crashes', () => {
    const cohort = fleetOf(6);
    for (const member of cohort.members) {
      const warning = { pattern: 'weak signal', isSevere: true };
      member.lines = member.isAffected ? [{ pattern: 'tick', isSevere: false }, warning] : [warning];
    }
    expect(rankSuspects(cohort)).toEqual([]);
  });

  it('gives the exact tails of the hypergeometric and the binomial distribution', () => {
    const chance = (a, b, c, d) => Math.exp(logChanceOfExcess({ matching: a, of: b }, { matching: c, of: d }));
    expect(chance(8, 10, 1, 6)).toBeCloseTo(0.0244755, 6);
    expect(Math.exp(logChanceAbove({ matching: 7, of: 10 }, 0.3))).toBeCloseTo(0.0105921, 6);
    expect(chance(1, 10, 5, 10)).toBe(1);
  });

  it('gives lines that differ in their numbers one pattern', () => {
    expect(logPattern('i2c0 at 0x48 timed out after 25ms (err -116), peer 0a1b2c3d, v1.2.3')).toBe(
      'i2c0 at # timed out after #ms (err #), peer #, v1.#',
    );
  });
});
