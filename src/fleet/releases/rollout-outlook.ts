import type { RolloutPlan } from '../../model/fleet.js';
import type { CrashExposure, RolloutHealth, RolloutReach } from '../../model/triage.js';
import { compareVersions } from '../../model/versions.js';
import type { Exposure } from '../../store/state/rollout-health.js';
import type { Tables } from '../../store/store.js';
import { found } from '../ids.js';
import { isPicked } from './coverage.js';
import { FERRITE, releaseOf } from './rollout-review.js';

/** Picking takes a hash of each device. Beyond this many, the percentage itself is within about 1% of the fleet. */
const MAX_PICKED = 20_000;

type Plan = Omit<RolloutPlan, 'maxCrashRatio' | 'minCrashedDevices'>;

/** Whom a rollout would reach, and how one that has started is doing. */
export class RolloutOutlook {
  constructor(private readonly tables: Tables) {}

  async reach(plan: Plan, notOfferedBy?: string): Promise<RolloutReach> {
    const { choices, state } = this.tables;
    const { softwareType, version, device, group, percent, checksVersion } = plan;
    const images = (await state.artifacts.all()).filter(
      (each) => each.softwareType === softwareType && each.version === version,
    );
    const target =
      softwareType === FERRITE
        ? { type: '' }
        : { type: softwareType, hardware: images.map(({ hardwareVersion }) => hardwareVersion) };
    const audience = { ...target, device, group, notOfferedBy };
    const sizes = images.length > 0 ? await choices.audienceSizes(audience) : [];
    const due = sizes.filter(({ version: own }) =>
      checksVersion && own ? compareVersions(version, own) > 0 : version !== own,
    );
    const sum = (rows: typeof sizes, field: 'devices' | 'untyped'): number =>
      rows.reduce((total, row) => total + row[field], 0);
    const eligible = sum(due, 'devices');
    const isPartial = percent > 0 && percent < 100 && eligible > 0;
    const estimated = isPartial && eligible > MAX_PICKED;
    const versions = due.map((row) => row.version);
    const devices =
      isPartial && !estimated
        ? (await choices.audienceOn(audience, versions)).filter((id) => isPicked(plan, id)).length
        : Math.round((eligible * percent) / 100);
    return { devices, eligible, untyped: sum(due, 'untyped'), upToDate: sum(sizes, 'devices') - eligible, estimated };
  }

  async health(id: string): Promise<RolloutHealth> {
    const { state, updates, rollouts } = this.tables;
    const rollout = found(await state.rollouts.get(id), `rollout ${id}`);
    const release = releaseOf(rollout);
    const replaced = (await updates.replacedVersions(id))
      .filter((old) => old !== release.version)
      .sort(compareVersions);
    const [progress, crashedDevices, { now, before }, reach] = await Promise.all([
      updates.tally(id, release),
      rollouts.crashedDevices(release),
      rollouts.exposures(release, replaced),
      rollout.state === 'aborted' ? undefined : this.reach(rollout, id),
    ]);
    const exposureOf = (versions: string[], exposure?: Exposure): CrashExposure | undefined =>
      exposure && { versions, hours: exposure.hours, crashHours: exposure.crash_hours };
    return {
      progress,
      waiting: reach?.devices ?? 0,
      crashedDevices,
      release: exposureOf([release.version], now),
      replaced: exposureOf(replaced, before),
    };
  }
}
