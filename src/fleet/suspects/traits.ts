/** What a device either has or lacks: its hardware, groups, tags and attributes, its version, and the lines it logged. */
import type { Share, SuspectKind } from '../../model/suspects.js';
import { type Candidate, type Cohort, countInWords, type Member, ratioOf, shareInWords } from './cohort.js';
import { logChanceAbove, logChanceOfExcess } from './exact-tests.js';

/** Fewer devices than this are never a pattern, so a value that is rarer in all does not count as a comparison. */
export const MIN_DEVICES = 3;
/** Windows of log lines may differ this much in length, so a line must be more frequent than that explains. */
const MAX_WINDOW_RATIO = 2;
const MIN_LOG_LIFT = 3;

interface Trait extends Pick<Candidate, 'kind' | 'attribute'> {
  /** Undefined if they are not known of the device. */
  valuesOf(member: Member): readonly string[] | undefined;
  words(value: string, count: string): string;
}

function compare(members: readonly Member[], { kind, attribute, valuesOf, words }: Trait): Candidate[] {
  const [totals, counts] = [[0, 0], new Map<string, number[]>()];
  for (const member of members) {
    const values = valuesOf(member);
    const side = member.isAffected ? 0 : 1;
    if (values) totals[side] = (totals[side] ?? 0) + 1;
    for (const value of values ?? []) {
      const count = counts.get(value) ?? [0, 0];
      count[side] = (count[side] ?? 0) + 1;
      counts.set(value, count);
    }
  }
  return [...counts].flatMap(([name, [own = 0, theirs = 0]]): Candidate[] => {
    if (own + theirs < MIN_DEVICES) return [];
    const affected = { matching: own, of: totals[0] ?? 0 };
    const others = { matching: theirs, of: totals[1] ?? 0 };
    const describe = () => ({
      message: `${words(name, countInWords(affected))}, against ${shareInWords(others)} of the others`,
    });
    const holdsFor = (member: Member) => valuesOf(member)?.includes(name);
    return [
      { kind, name, attribute, affected, others, logChance: logChanceOfExcess(affected, others), holdsFor, describe },
    ];
  });
}

const listOf = (value: string | undefined): string[] | undefined => (value === undefined ? undefined : [value]);

export function labelCandidates({ members }: Cohort): Candidate[] {
  const trait = (kind: SuspectKind, verb: string, valuesOf: Trait['valuesOf']): Trait => ({
    kind,
    valuesOf,
    words: (value, count) => `${count} ${verb} ${value}`,
  });
  const attributes = new Set(members.flatMap((member) => [...member.attributes.keys()]));
  return [
    trait('hardware', 'are', (member) => listOf(member.hardware)),
    trait('group', 'are in the group', (member) => member.groups),
    trait('tag', 'have the tag', (member) => member.tags),
    ...[...attributes].map((attribute) => ({
      ...trait('attribute', `have ${attribute}`, (member) => listOf(member.attributes.get(attribute))),
      attribute,
    })),
  ].flatMap((each) => compare(members, each));
}

/** A version that more devices ran, or that ran for longer, is expected to have more of the crashes. */
export function versionCandidates({ members, exposures }: Cohort): Candidate[] {
  const crashed = members.filter(({ isAffected, version }) => isAffected && version !== undefined);
  const sum = (field: 'devices' | 'hours'): number => exposures.reduce((total, each) => total + each[field], 0);
  const [allDevices, allHours] = [sum('devices'), sum('hours')];
  return exposures.map(({ version: name, devices, hours }) => {
    const affected: Share = { matching: crashed.filter(({ version }) => version === name).length, of: crashed.length };
    const others: Share = { matching: hours, of: allHours };
    return {
      kind: 'version',
      name,
      affected,
      others,
      logChance: logChanceAbove(affected, Math.max(devices / allDevices, ratioOf(others))),
      holdsFor: ({ version }) => (version === undefined ? undefined : version === name),
      describe: () => ({
        message: `${countInWords(affected)} crashed on ${name}, which has ${shareInWords(others)} of the hours run`,
      }),
    };
  });
}

/**
 * Many devices send their whole log only with a crash, and otherwise warnings or nothing. So the windows are cut to
 * like lengths, and a mild line is compared only among devices that send mild lines.
 */
export function logCandidates({ members }: Cohort): Candidate[] {
  const medianLength = (side: boolean): number => {
    const lengths = members.flatMap(({ isAffected, lines }) => (isAffected === side && lines.length) || []);
    return lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 0;
  };
  const length = MAX_WINDOW_RATIO * Math.min(medianLength(true), medianLength(false));
  return [true, false]
    .flatMap((wanted) => {
      const patterns = new Map<Member, string[]>();
      for (const member of members) {
        const lines = member.lines.slice(0, length);
        const own = lines.flatMap(({ pattern, isSevere }) => (isSevere === wanted ? pattern : []));
        if (wanted ? lines.length > 0 : own.length > 0) patterns.set(member, [...new Set(own)]);
      }
      const words: Trait['words'] = (pattern, count) => `"${pattern}" came before ${count}`;
      return compare(members, { kind: 'log', valuesOf: (member) => patterns.get(member), words });
    })
    .map((each) => (ratioOf(each.affected) < MIN_LOG_LIFT * ratioOf(each.others) ? { ...each, logChance: 0 } : each));
}
