import type { Artifact, Rollout } from '../model/fleet.js';
import type { FerriteExtras } from '../store/fleet-state.js';
import type { Store } from '../store/store.js';
import { type FerriteItem, ferriteTime, numberFor } from './ferrite-views.js';
import { found, newId } from './ids.js';
import { isoTime } from './record-rows.js';
import type { Updates } from './updates.js';

/** ferrite has neither software types nor hardware versions, so this stands for both. */
const FERRITE = 'ferrite';

/** ferrite's firmware is an artifact, and its target a rollout to one device. */
export class FerriteUpdates {
  constructor(
    private readonly store: Store,
    private readonly updates: Updates,
  ) {}

  async firmware(): Promise<FerriteItem[]> {
    return Promise.all((await this.updates.artifacts()).map((artifact) => this.toFirmware(artifact)));
  }

  async oneFirmware(number: string): Promise<FerriteItem> {
    return this.toFirmware(await this.artifact(number));
  }

  async upload(bytes: Uint8Array, version: string, extras: Omit<FerriteExtras, 'id'>): Promise<FerriteItem> {
    const artifact = await this.updates.upload(bytes, { softwareType: FERRITE, hardwareVersion: FERRITE, version });
    await this.store.write(({ state }) => state.ferriteExtras.save({ ...extras, id: artifact.id }));
    return this.toFirmware(artifact);
  }

  async download(number: string): ReturnType<Updates['download']> {
    return this.updates.download((await this.artifact(number)).id, {});
  }

  async removeFirmware(number: string): Promise<void> {
    await this.updates.removeArtifact((await this.artifact(number)).id);
  }

  /** One that is paused is not shown, so that its device does not take it. */
  async targets(): Promise<FerriteItem[]> {
    const active = (await this.rollouts()).filter(({ state }) => state === 'active');
    return Promise.all(
      active.map(async ({ id, device = '', version, createdAt }) => {
        const { buildId = '0', url = null } = (await this.store.read.state.ferriteExtras.get(id)) ?? {};
        return {
          id: numberFor(id),
          device_id: device,
          target_version: version,
          target_build_id: BigInt(buildId),
          firmware_url: url,
          created_at: ferriteTime(Date.parse(createdAt)),
        };
      }),
    );
  }

  async target(device: string): Promise<FerriteItem> {
    return found(
      (await this.targets()).find((target) => target.device_id === device),
      `target for ${device}`,
    );
  }

  /** It needs no artifact, since its URL may lead anywhere. */
  async setTarget(device: string, version: string, extras: Omit<FerriteExtras, 'id'>): Promise<FerriteItem> {
    const plan = {
      softwareType: FERRITE,
      version,
      device,
      percent: 100,
      checksVersion: false,
      maxCrashRatio: 2,
      minCrashedDevices: 3,
    };
    await this.store.write(async ({ state: { rollouts, ferriteExtras } }) => {
      for (const old of await rollouts.all())
        if (isTarget(old) && old.device === device) await rollouts.save({ ...old, state: 'aborted' });
      const { id } = await rollouts.save({ ...plan, id: newId(), state: 'active', createdAt: isoTime(Date.now()) });
      await ferriteExtras.save({ ...extras, id });
    });
    return this.target(device);
  }

  async removeTarget(device: string): Promise<void> {
    const { id } = found(
      (await this.rollouts()).find((each) => each.device === device),
      `target for ${device}`,
    );
    await this.updates.change(id, { state: 'aborted' });
  }

  private async rollouts(): Promise<Rollout[]> {
    return (await this.updates.rollouts()).filter(isTarget);
  }

  private async artifact(number: string): Promise<Artifact> {
    return found(
      (await this.updates.artifacts()).find(({ id }) => String(numberFor(id)) === number),
      `firmware ${number}`,
    );
  }

  private async toFirmware({ id, version, sha256, size, uploadedAt }: Artifact): Promise<FerriteItem> {
    const { buildId = '0', signer = null } = (await this.store.read.state.ferriteExtras.get(id)) ?? {};
    return {
      id: numberFor(id),
      version,
      build_id: BigInt(buildId),
      sha256,
      size,
      filename: `${sha256}.bin`,
      signer,
      created_at: ferriteTime(Date.parse(uploadedAt)),
    };
  }
}

function isTarget({ softwareType, device, state }: Rollout): boolean {
  return softwareType === FERRITE && device !== undefined && state !== 'aborted';
}
