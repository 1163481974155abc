import type { Page } from '../../model/api.js';
import { FieldtraceError } from '../../model/errors.js';
import type { Artifact, Rollout, RolloutPlan, RolloutProgress } from '../../model/fleet.js';
import { isRevert } from '../../model/update-failures.js';
import { compareVersions } from '../../model/versions.js';
import type { Store, Tables } from '../../store/store.js';
import { type Content, contentOf } from '../files/content.js';
import { type Download, downloadOf, storeFile } from '../files/stored-files.js';
import { found, newId } from '../ids.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';
import { covers, warningOf } from './coverage.js';
import { checkImage } from './image-check.js';
import { RolloutReview, releaseOf } from './rollout-review.js';

export { FERRITE } from './rollout-review.js';

export interface UpdateCheck {
  device: string;
  hardwareVersion: string;
  softwareType: string;
  currentVersion: string;
}

const imageBlob = (sha256: string): string => `artifact:${sha256}`;

/** Firmware images, and who gets them. */
export class Updates {
  private readonly reviews: RolloutReview;

  constructor(private readonly store: Store) {
    this.reviews = new RolloutReview(store);
  }

  async artifacts(): Promise<Artifact[]> {
    return (await this.store.read.state.artifacts.all()).reverse();
  }

  /** A version's image never changes, since devices may hold part of it. */
  async upload(
    file: Content | Uint8Array,
    target: Pick<Artifact, 'softwareType' | 'hardwareVersion' | 'version'>,
  ): Promise<Artifact> {
    const { softwareType, hardwareVersion, version } = target;
    const content = contentOf(file);
    const { sha256, size } = content;
    const findSame = async ({ artifacts }: Tables['state']): Promise<Artifact | undefined> => {
      const old = (await artifacts.all()).find((each) => isFor(each, target));
      if (!old || old.sha256 === sha256) return old;
      throw new FieldtraceError(
        'bad-input',
        `${version} for ${hardwareVersion} exists with other bytes. Give this build a new version.`,
      );
    };
    await findSame(this.store.read.state);
    const findings = await checkImage(content, version);
    return storeFile(this.store, imageBlob(sha256), content, async ({ state }) => {
      return (
        (await findSame(state)) ??
        state.artifacts.save({
          id: newId(),
          softwareType,
          hardwareVersion,
          version,
          sha256,
          size,
          ...findings,
          uploadedAt: isoTime(Date.now()),
        })
      );
    });
  }

  removeArtifact(id: string): Promise<void> {
    return this.store.write(async ({ state: { artifacts }, blobs }) => {
      const { sha256 } = found(await artifacts.get(id), `artifact ${id}`);
      await artifacts.remove(id);
      if ((await artifacts.all()).every((other) => other.sha256 !== sha256)) await blobs.remove(imageBlob(sha256));
    });
  }

  async download(id: string, by: { rollout?: string; device?: string }): Promise<Artifact & Download> {
    const { state } = this.store.read;
    const artifact = found(await state.artifacts.get(id), `artifact ${id}`);
    const { rollout, device } = by;
    if (rollout !== undefined && device !== undefined) {
      const { state: now } = found(await state.rollouts.get(rollout), `rollout ${rollout}`);
      if (now !== 'active') throw new FieldtraceError('forbidden', `The rollout is ${now}.`);
      await this.store.write((tables) => tables.updates.advance(rollout, device, 'downloading'), [device]);
    }
    return { ...artifact, ...downloadOf(this.store.read, imageBlob(artifact.sha256), artifact.size) };
  }

  /** Newest first. */
  async rollouts(): Promise<Rollout[]> {
    const all = await this.store.read.state.rollouts.all();
    return Promise.all(all.reverse().map((rollout) => this.describe(rollout)));
  }

  async create(plan: RolloutPlan, now = Date.now()): Promise<Rollout> {
    const { softwareType, version } = plan;
    found(
      (await this.artifacts()).find((each) => each.softwareType === softwareType && each.version === version),
      `artifact of ${softwareType} ${version}`,
    );
    const rollout: Rollout = { ...plan, id: newId(), state: 'active', createdAt: isoTime(now) };
    return this.describe(await this.store.write(({ state }) => state.rollouts.save(rollout)));
  }

  /** A halted rollout that is resumed halts again only when as many more devices have crashed. */
  async change(id: string, changes: { state?: 'active' | 'paused' | 'aborted'; percent?: number }): Promise<Rollout> {
    const changed = await this.store.write(async ({ state: { rollouts }, rollouts: health }) => {
      const old = found(await rollouts.get(id), `rollout ${id}`);
      if (old.state === 'aborted') throw new FieldtraceError('bad-input', 'The rollout is aborted. Create another.');
      const { state = old.state, percent = old.percent } = changes;
      const isOverruled = old.state === 'halted' && state === 'active';
      const overruling = isOverruled
        ? { reason: undefined, acceptedCrashedDevices: await health.crashedDevices(releaseOf(old)) }
        : {};
      return rollouts.save({ ...old, state, percent, ...overruling });
    });
    return this.describe(changed);
  }

  async progress(id: string, request: PageRequest): Promise<Page<RolloutProgress>> {
    const { state, updates } = this.store.read;
    const release = releaseOf(found(await state.rollouts.get(id), `rollout ${id}`));
    const page = await fetchPage(
      request,
      'string',
      (paging) => updates.offers(id, release, paging),
      (row) => [row.offered_at, row.device],
    );
    return mapPage(page, (row) => ({
      device: row.device,
      state: row.state,
      failure: row.failure ?? undefined,
      fromVersion: row.from_version,
      offeredAt: isoTime(row.offered_at),
    }));
  }

  /** The rollout is not offered to that device again. */
  async reportFailure(rollout: string, device: string, failure: string): Promise<void> {
    const state = isRevert(failure) ? 'reverted' : 'failed';
    await this.store.write(({ updates }) => updates.fail(rollout, device, state, failure), [device]);
  }

  /** The newest rollout that covers the device decides, so a paused one does not let an older one through. */
  async latest(check: UpdateCheck, now = Date.now()): Promise<{ artifact: Artifact; rollout: string } | undefined> {
    const { device, currentVersion } = check;
    const [artifacts, labels] = await Promise.all([this.artifacts(), this.store.read.deviceLabels.of([device])]);
    const groups = labels.filter(({ kind }) => kind === 'group').map(({ name }) => name);
    for (const rollout of (await this.store.read.state.rollouts.all()).reverse()) {
      const { id, version, softwareType } = rollout;
      const artifact = artifacts.find((each) => isFor(each, { ...check, version }));
      if (!artifact || softwareType !== check.softwareType || !covers(rollout, device, groups)) continue;
      if (version === currentVersion)
        await this.store.write(({ updates }) => updates.advance(id, device, 'installed'), [device]);
      const isDue = rollout.checksVersion ? compareVersions(version, currentVersion) > 0 : version !== currentVersion;
      if (!isDue || !(await this.reviews.mayGoOn(rollout))) return undefined;
      if (await this.store.read.updates.hasFailed(id, device)) return undefined;
      const offer = {
        rollout: id,
        device,
        state: 'offered' as const,
        from_version: currentVersion,
        offered_at: now,
      };
      await this.store.write(({ updates }) => updates.noteOffers([offer]), [device]);
      return { artifact, rollout: id };
    }
    return undefined;
  }

  /** Halts the rollouts whose release crashes too much. */
  review(): Promise<void> {
    return this.reviews.all();
  }

  private async describe({
    acceptedCrashedDevices: _,
    ...rollout
  }: Rollout & { acceptedCrashedDevices?: number }): Promise<Rollout> {
    const warning = rollout.state === 'active' && (await warningOf(rollout, await this.artifacts(), this.store.read));
    const reverted = await this.store.read.updates.countFailures(rollout.id, 'reverted');
    const failed = await this.store.read.updates.countFailures(rollout.id, 'failed');
    return {
      ...rollout,
      ...(warning && { warning }),
      ...(reverted > 0 && { reverted }),
      ...(failed > 0 && { failed }),
    };
  }
}

function isFor(artifact: Artifact, wanted: Pick<Artifact, 'softwareType' | 'hardwareVersion' | 'version'>): boolean {
  return (['softwareType', 'hardwareVersion', 'version'] as const).every((field) => artifact[field] === wanted[field]);
}
