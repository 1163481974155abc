import { FieldtraceError } from '../../model/errors.js';
import type { Artifact, Rollout } from '../../model/fleet.js';
import type { Tables } from '../../store/store.js';
import { downloadPathOf } from '../ferrite/updates.js';
import { FERRITE } from '../releases/updates.js';

/** Which firmware images may be downloaded with an ingest key, or with none. */
export class ImageRights {
  constructor(
    private readonly tables: Tables,
    private readonly isRestricted = false,
  ) {}

  /** Throws unless the caller may have the image. A caller with a role is a person, whom the route has let in. */
  async check(id: string, caller: { role?: string; device?: string } = {}): Promise<void> {
    if (!this.isRestricted || caller.role !== undefined) return;
    const { state, updates } = this.tables;
    const artifact = await state.artifacts.get(id);
    for (const rollout of await state.rollouts.all()) {
      if (!artifact || rollout.state !== 'active' || !(await this.delivers(rollout, artifact))) continue;
      if (caller.device === undefined || (await updates.offeredDevices(rollout.id, caller.device)).length > 0) return;
    }
    const whom = caller.device === undefined ? '' : ` to ${caller.device}`;
    throw new FieldtraceError('forbidden', `No active rollout offers this image${whom}.`);
  }

  /** One of ferrite's names its image by a URL, and may give it any version. */
  private async delivers({ id, softwareType, version }: Rollout, artifact: Artifact): Promise<boolean> {
    const url = softwareType === FERRITE ? (await this.tables.state.ferriteExtras.get(id))?.url : undefined;
    if (url !== undefined) return url.endsWith(downloadPathOf(artifact));
    return softwareType === artifact.softwareType && version === artifact.version;
  }
}
