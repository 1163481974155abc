import { logPattern } from '../../model/log-pattern.js';
import { known } from '../../model/records.js';
import type { Suspects } from '../../model/suspects.js';
import type { Moment } from '../../store/engine.js';
import type { Tables } from '../../store/store.js';
import type { CrashedDevice, SoundDevice } from '../../store/telemetry/cohorts.js';
import type { Member } from './cohort.js';
import { rankSuspects } from './ranking.js';

/** More would only find differences that are too slight to show. */
const MAX_AFFECTED = 500;
const MAX_OTHERS = 1500;
const LINES_EACH = 40;
const HOUR_MS = 3600_000;
const MILD_LEVELS = [null, 'debug', 'info'];

/** Compares the devices that have an issue with those that ran the same software and do not. */
export async function findSuspects(tables: Tables, issue: string): Promise<Suspects> {
  const { cohorts } = tables;
  const crashed = await cohorts.crashed(issue, MAX_AFFECTED);
  const types = [...new Set(crashed.map((row) => row.software_type))];
  const versions = [...new Set(crashed.flatMap((row) => row.software_version ?? []))];
  const sound = await cohorts.sound(issue, types, versions, MAX_OTHERS);
  const [affectedDevices = 0, otherDevices = 0] = [crashed[0]?.total, sound[0]?.total];
  const members = await membersOf(tables, crashed, sound);
  return known({
    items: rankSuspects({ members, exposures: await cohorts.exposures(types) }),
    affectedDevices,
    otherDevices,
    sampled: affectedDevices + otherDevices > members.length || undefined,
  });
}

async function membersOf(
  { cohorts, deviceLabels }: Tables,
  crashed: CrashedDevice[],
  sound: SoundDevice[],
): Promise<Member[]> {
  const members = new Map([
    ...crashed.map((row) => [row.device, newMember(row, true)] as const),
    ...sound.map((row) => [row.device, newMember(row, false)] as const),
  ]);
  const moments = [...crashed, ...sound.map((row, i) => likeMoment(row, crashed[i % crashed.length]?.time ?? 0))];
  const [labels, numbers, attributes, lines] = await Promise.all([
    deviceLabels.of([...members.keys()]),
    cohorts.numbers(moments),
    cohorts.attributes(moments),
    cohorts.lines(moments, LINES_EACH),
  ]);
  for (const { device, kind, name } of labels) members.get(device)?.[`${kind}s`].push(name);
  for (const { device, name, last } of numbers) members.get(device)?.metrics.set(name, last);
  for (const { device, name, last } of attributes) members.get(device)?.attributes.set(name, last);
  for (const { device, level, message } of lines)
    members.get(device)?.lines.push({ pattern: logPattern(message), isSevere: !MILD_LEVELS.includes(level) });
  return [...members.values()];
}

function newMember(row: CrashedDevice | SoundDevice, isAffected: boolean): Member {
  return {
    id: row.device,
    isAffected,
    version: row.software_version ?? undefined,
    hardware: row.hardware_version ?? undefined,
    groups: [],
    tags: [],
    attributes: new Map(),
    metrics: new Map(),
    lines: [],
  };
}

/**
 * A device without the issue is looked at when another crashed, so that the season or the hour of the day cannot make
 * the difference. If it did not run the version then, it is looked at when it came nearest.
 */
function likeMoment(
  { device, first_hour: first, last_hour: last, last_record_time }: SoundDevice,
  crashTime: number,
): Moment {
  const time =
    first === null || last === null
      ? last_record_time
      : Math.min(Math.max(crashTime, (first + 1) * HOUR_MS), (last + 1) * HOUR_MS);
  return { device, time, id: Number.MAX_SAFE_INTEGER };
}
