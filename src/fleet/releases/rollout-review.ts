import { forEachApart } from '../../model/each-apart.js';
import type { Rollout } from '../../model/fleet.js';
import type { Exposure, RolloutRelease } from '../../store/state/rollout-health.js';
import type { Store } from '../../store/store.js';

/** ferrite has neither software types nor hardware versions, so this stands for both in its images and rollouts. */
export const FERRITE = 'ferrite';
const FRESH_MS = 60_000;

export function releaseOf({ id, softwareType, version }: Rollout): RolloutRelease {
  return { id, type: softwareType === FERRITE ? '' : softwareType, version };
}

/** Halts the rollouts whose release crashes too much. A revert counts as a crash. */
export class RolloutReview {
  /** By rollout, the count of crashed devices at its last review, and when that was. */
  private readonly reviewed = new Map<string, { crashed: number; at: number }>();

  constructor(private readonly store: Store) {}

  async all(): Promise<void> {
    await forEachApart(await this.store.read.state.rollouts.all(), (rollout) => this.mayGoOn(rollout));
  }

  /** False if it is not active, or has been halted now. */
  async mayGoOn(rollout: Rollout & { acceptedCrashedDevices?: number }): Promise<boolean> {
    const { rollouts, updates } = this.store.read;
    const { id, version, maxCrashRatio, minCrashedDevices, acceptedCrashedDevices = 0 } = rollout;
    if (rollout.state !== 'active') return false;
    const crashed = await rollouts.crashedDevices(releaseOf(rollout));
    const last = this.reviewed.get(id);
    const isFresh = last?.crashed === crashed && Math.abs(Date.now() - last.at) < FRESH_MS;
    if (isFresh || crashed - acceptedCrashedDevices < minCrashedDevices) return true;
    const replaced = (await updates.replacedVersions(id)).filter((old) => old !== version);
    if (replaced.length === 0) return true;
    const { now, before } = await rollouts.exposures(releaseOf(rollout), replaced);
    const [rate, base] = [rateOf(now), rateOf(before)];
    const isWorse = rate > maxCrashRatio * base;
    const reverted = await updates.countFailures(id, 'reverted');
    const what = reverted === 0 ? 'crashed' : reverted === crashed ? 'was reverted' : 'crashed or was reverted';
    const reason = `${version} ${what} on ${crashed} devices, in ${rate.toFixed(1)} of 1000 hours against ${base.toFixed(1)} for ${replaced.join(', ')}.`;
    if (isWorse) {
      await this.store.write(async ({ state }) => {
        const current = await state.rollouts.get(id);
        if (current?.state === 'active') await state.rollouts.save({ ...current, state: 'halted', reason });
      });
    }
    this.reviewed.set(id, { crashed, at: Date.now() });
    return !isWorse;
  }
}

function rateOf(exposure: Exposure | undefined): number {
  return exposure ? (1000 * exposure.crash_hours) / exposure.hours : 0;
}
