import { createHash } from 'node:crypto';
import type { Page } from '../../model/api.js';
import { FieldtraceError } from '../../model/errors.js';
import type { Artifact, Rollout, RolloutPlan, RolloutProgress } from '../../model/fleet.js';
import { compareVersions } from '../../model/versions.js';
import type { Store, Tables } from '../../store/store.js';
import { type Content, contentOf } from '../files/content.js';
import { type Download, downloadOf, storeFile } from '../files/stored-files.js';
import { found, newId } from '../ids.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';

export interface UpdateCheck {
  device: string;
  hardwareVersion: string;
  softwareType: string;
  currentVersion: string;
}

/** ferrite has neither software types nor hardware versions, so this stands for both in its images and rollouts. */
export const FERRITE = 'ferrite';

const typeOfDevices = ({ softwareType }: Rollout): string => (softwareType === FERRITE ? '' : softwareType);
const imageBlob = (sha256: string): string => `artifact:${sha256}`;
const sha256Of = (data: Uint8Array | string): string => createHash('sha256').update(data).digest('hex');

/** Firmware images, and who gets them. */
export class Updates {
  /** By rollout, the count of crashed devices at its last review, and when that was. */
  private readonly reviewed = new Map<string, { crashed: number; at: number }>();

  constructor(private readonly store: Store) {}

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
    return (await this.store.read.state.rollouts.all())
      .map(({ acceptedCrashedDevices: _, ...rollout }) => rollout)
      .reverse();
  }

  async create(plan: RolloutPlan): Promise<Rollout> {
    const { softwareType, version } = plan;
    found(
      (await this.artifacts()).find((each) => each.softwareType === softwareType && each.version === version),
      `artifact of ${softwareType} ${version}`,
    );
    return this.store.write(({ state }) =>
      state.rollouts.save({ ...plan, id: newId(), state: 'active', createdAt: isoTime(Date.now()) }),
    );
  }

  /** A halted rollout that is resumed halts again only when as many more devices have crashed. */
  change(id: string, changes: { state?: 'active' | 'paused' | 'aborted'; percent?: number }): Promise<Rollout> {
    return this.store.write(async ({ state: { rollouts }, releases }) => {
      const old = found(await rollouts.get(id), `rollout ${id}`);
      if (old.state === 'aborted') throw new FieldtraceError('bad-input', 'The rollout is aborted. Create another.');
      const { state = old.state, percent = old.percent } = changes;
      const isOverruled = old.state === 'halted' && state === 'active';
      const overruling = isOverruled
        ? { reason: undefined, acceptedCrashedDevices: await releases.crashedDevices(typeOfDevices(old), old.version) }
        : {};
      const { acceptedCrashedDevices: _, ...rollout } = await rollouts.save({ ...old, state, percent, ...overruling });
      return rollout;
    });
  }

  async progress(id: string, request: PageRequest): Promise<Page<RolloutProgress>> {
    const { state, updates } = this.store.read;
    const { version } = found(await state.rollouts.get(id), `rollout ${id}`);
    const page = await fetchPage(
      request,
      'string',
      (paging) => updates.offers(id, version, paging),
      (row) => [row.offered_at, row.device],
    );
    return mapPage(page, (row) => ({
      device: row.device,
      state: row.state,
      fromVersion: row.from_version,
      offeredAt: isoTime(row.offered_at),
    }));
  }

  /** The newest rollout that covers the device decides, so a paused one does not let an older one through. */
  async latest(check: UpdateCheck): Promise<{ artifact: Artifact; rollout: string } | undefined> {
    const { device, currentVersion } = check;
    await this.review();
    const [artifacts, labels] = await Promise.all([this.artifacts(), this.store.read.deviceLabels.of([device])]);
    const groups = labels.filter(({ kind }) => kind === 'group').map(({ name }) => name);
    for (const rollout of await this.rollouts()) {
      const { id, version, softwareType } = rollout;
      const artifact = artifacts.find((each) => isFor(each, { ...check, version }));
      if (!artifact || softwareType !== check.softwareType || !covers(rollout, device, groups)) continue;
      if (version === currentVersion)
        await this.store.write(({ updates }) => updates.advance(id, device, 'installed'), [device]);
      const isDue = rollout.checksVersion ? compareVersions(version, currentVersion) > 0 : version !== currentVersion;
      if (rollout.state !== 'active' || !isDue) return undefined;
      const offer = {
        rollout: id,
        device,
        state: 'offered' as const,
        from_version: currentVersion,
        offered_at: Date.now(),
      };
      await this.store.write(({ updates }) => updates.noteOffers([offer]), [device]);
      return { artifact, rollout: id };
    }
    return undefined;
  }

  /** Halts the rollouts whose release crashes too much. */
  async review(): Promise<void> {
    const { state, releases, updates } = this.store.read;
    for (const rollout of await state.rollouts.all()) {
      const { id, version, maxCrashRatio, minCrashedDevices, acceptedCrashedDevices = 0 } = rollout;
      const softwareType = typeOfDevices(rollout);
      if (rollout.state !== 'active') continue;
      const crashed = await releases.crashedDevices(softwareType, version);
      const last = this.reviewed.get(id);
      if (
        crashed - acceptedCrashedDevices < minCrashedDevices ||
        (last?.crashed === crashed && Date.now() - last.at < 60_000)
      )
        continue;
      const replaced = (await updates.replacedVersions(id)).filter((old) => old !== version);
      if (replaced.length === 0) continue;
      const rows = (await releases.all()).filter(({ type }) => type === softwareType);
      const rateOf = (versions: string[]): number => {
        const own = rows.filter((row) => versions.includes(row.version));
        return (
          (1000 * own.reduce((sum, row) => sum + row.crash_hours, 0)) /
          (own.reduce((sum, row) => sum + row.hours, 0) || 1)
        );
      };
      const [rate, base] = [rateOf([version]), rateOf(replaced)];
      const reason = `${version} crashed on ${crashed} devices, in ${rate.toFixed(1)} of 1000 hours against ${base.toFixed(1)} for ${replaced.join(', ')}.`;
      if (rate > maxCrashRatio * base) {
        await this.store.write(async ({ state: { rollouts } }) => {
          const now = await rollouts.get(id);
          if (now?.state === 'active') await rollouts.save({ ...now, state: 'halted', reason });
        });
      }
      this.reviewed.set(id, { crashed, at: Date.now() });
    }
  }
}

function isFor(artifact: Artifact, wanted: Pick<Artifact, 'softwareType' | 'hardwareVersion' | 'version'>): boolean {
  return (['softwareType', 'hardwareVersion', 'version'] as const).every((field) => artifact[field] === wanted[field]);
}

/** A device's place depends on it and the release alone, so raising the percentage only adds devices. */
function covers(
  { state, device: only, group, percent, softwareType, version }: Rollout,
  device: string,
  groups: string[],
): boolean {
  const place = Number.parseInt(sha256Of(JSON.stringify([softwareType, version, device])).slice(0, 8), 16) / 2 ** 32;
  return (
    state !== 'aborted' &&
    (only ?? device) === device &&
    (group === undefined || groups.includes(group)) &&
    place * 100 < percent
  );
}
