import type { Artifact, Rollout } from '../../model/fleet.js';
import type { DeviceRow, OfferRow } from '../../store/schema/schema.js';
import type { FerriteExtras } from '../../store/state/fleet-state.js';
import type { Store, Tables } from '../../store/store.js';
import type { Content } from '../files/content.js';
import { found, newId } from '../ids.js';
import { isoTime } from '../records/record-rows.js';
import { FERRITE, type Updates } from '../releases/updates.js';
import { closeReplaced, ferriteRollouts, lastOffers } from './targets.js';
import { type FerriteItem, ferriteTime, numberFor } from './views.js';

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
    return this.toFirmware(await artifactNumbered(this.store.read, number));
  }

  async upload(file: Content, version: string, extras: Omit<FerriteExtras, 'id'>): Promise<FerriteItem> {
    const artifact = await this.updates.upload(file, { softwareType: FERRITE, hardwareVersion: FERRITE, version });
    await this.store.write(({ state }) => state.ferriteExtras.save({ ...extras, id: artifact.id }));
    return this.toFirmware(artifact);
  }

  async artifactId(number: string): Promise<string> {
    return (await artifactNumbered(this.store.read, number)).id;
  }

  async removeFirmware(number: string): Promise<void> {
    await this.updates.removeArtifact(await this.artifactId(number));
  }

  async targets(device?: string): Promise<FerriteItem[]> {
    const extras = new Map((await this.store.read.state.ferriteExtras.all()).map((each) => [each.id, each]));
    return [...(await lastOffers(this.store.read, device))].flatMap(([each, { id, version, state, createdAt }]) => {
      const { buildId = '0', url = null } = extras.get(id) ?? {};
      const target = {
        id: numberFor(id + each),
        device_id: each,
        target_version: version,
        target_build_id: BigInt(buildId),
        firmware_url: url,
        created_at: ferriteTime(Date.parse(createdAt)),
      };
      return state === 'active' ? [target] : [];
    });
  }

  async target(device: string): Promise<FerriteItem> {
    return found((await this.targets(device))[0], `target for ${device}`);
  }

  /** It needs no artifact, since its URL may lead anywhere. */
  async setTarget(device: string, version: string, extras: Omit<FerriteExtras, 'id'>): Promise<FerriteItem> {
    await this.store.write(async (tables) => {
      const { id } = await tables.state.rollouts.save({ ...ferriteRollout(version), device });
      await tables.state.ferriteExtras.save({ ...extras, id });
      const [known = { id: device, software_version: null }] = await tables.devices.get([device]);
      await tables.updates.noteOffers([
        { ...offerTo(id, known, 'offered'), offered_at: await tables.updates.nextOfferTime() },
      ]);
      await closeReplaced(tables);
    });
    return this.target(device);
  }

  async removeTarget(device: string): Promise<void> {
    if (!(await this.store.write((tables) => withdraw(tables, device)))) found(undefined, `target for ${device}`);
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

export function ferriteRollout(version: string): Rollout {
  return {
    id: newId(),
    softwareType: FERRITE,
    version,
    percent: 100,
    checksVersion: false,
    maxCrashRatio: 2,
    minCrashedDevices: 3,
    state: 'active',
    createdAt: isoTime(Date.now()),
  };
}

export function offerTo(
  rollout: string,
  device: Pick<DeviceRow, 'id' | 'software_version'>,
  state: OfferRow['state'],
): OfferRow {
  return { rollout, device: device.id, state, from_version: device.software_version ?? '', offered_at: Date.now() };
}

export function downloadPathOf({ id }: Artifact): string {
  return `/ota/firmware/${numberFor(id)}/download`;
}

export async function artifactNumbered({ state }: Tables, number: string): Promise<Artifact> {
  return found(
    (await state.artifacts.all()).find(({ id }) => String(numberFor(id)) === number),
    `firmware ${number}`,
  );
}

/** Ends the device's own rollouts, and takes it out of the campaigns. Returns whether it had a target. */
async function withdraw(tables: Tables, device: string): Promise<boolean> {
  const { state, updates } = tables;
  if (((await lastOffers(tables, device)).get(device)?.state ?? 'aborted') === 'aborted') return false;
  for (const rollout of await ferriteRollouts(state)) {
    if (rollout.state === 'aborted' || (await updates.offeredDevices(rollout.id, device)).length === 0) continue;
    if (rollout.device === device) await state.rollouts.save({ ...rollout, state: 'aborted' });
    else await updates.removeOffer(rollout.id, device);
  }
  return true;
}
