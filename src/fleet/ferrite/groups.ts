import { FieldtraceError } from '../../model/errors.js';
import type { GroupNote } from '../../store/state/fleet-state.js';
import type { Store, Tables } from '../../store/store.js';
import { found } from '../ids.js';
import { type FerriteItem, ferriteTime, MAX_DEVICES, numberFor, toDevice } from './views.js';

/** Groups as ferrite has them: numbered, described, and possibly empty. */
export class FerriteGroups {
  constructor(private readonly store: Store) {}

  async list(): Promise<FerriteItem[]> {
    const sizes = await this.store.read.deviceLabels.groupSizes();
    return (await allIn(this.store.read)).map(({ id, name, description, createdAt }) => ({
      id: Number(id),
      name,
      description: description ?? null,
      device_count: sizes.get(name) ?? 0,
      created_at: ferriteTime(createdAt),
    }));
  }

  async get(id: string): Promise<FerriteItem> {
    return found(
      (await this.list()).find((group) => String(group.id) === id),
      `group ${id}`,
    );
  }

  /** Without an id it makes one. */
  async save(id: string | undefined, changes: { name?: string; description?: string | null }): Promise<FerriteItem> {
    const saved = await this.store.write(async (tables) => {
      const now = Date.now();
      const old =
        id === undefined
          ? { id: String(numberFor(`${now} ${changes.name}`)), name: changes.name ?? '', createdAt: now }
          : await groupNumbered(tables, id);
      const { name = old.name } = changes;
      if ((await allIn(tables)).some((each) => each.name === name && each.id !== id))
        throw new FieldtraceError('bad-input', `There is a group ${name} already.`);
      await tables.deviceLabels.renameGroup(old.name, name);
      for (const rollout of await tables.state.rollouts.all())
        if (rollout.group === old.name) await tables.state.rollouts.save({ ...rollout, group: name });
      return tables.state.groups.save({
        ...old,
        name,
        ...(typeof changes.description === 'string' && { description: changes.description }),
      });
    });
    return this.get(saved.id);
  }

  remove(id: string): Promise<void> {
    return this.store.write(async (tables) => {
      await tables.deviceLabels.leaveGroup((await groupNumbered(tables, id)).name);
      await tables.state.groups.remove(id);
    });
  }

  async devices(id: string): Promise<FerriteItem[]> {
    const { name } = await groupNumbered(this.store.read, id);
    return (await this.store.read.devices.list({ group: name }, { limit: MAX_DEVICES })).map(toDevice);
  }

  setMember(id: string, device: string, isMember: boolean): Promise<void> {
    return this.store.write(async (tables) => {
      const { name } = await groupNumbered(tables, id);
      found((await tables.devices.get([device]))[0], `device ${device}`);
      const others = (await tables.deviceLabels.of([device])).flatMap((row) =>
        row.kind === 'group' && row.name !== name ? [row.name] : [],
      );
      await tables.deviceLabels.replace('group', new Map([[device, isMember ? [...others, name] : others]]));
    });
  }
}

async function allIn({ state, deviceLabels }: Tables): Promise<GroupNote[]> {
  const noted = await state.groups.all();
  const others = [...(await deviceLabels.groupSizes()).keys()].filter((name) =>
    noted.every((group) => group.name !== name),
  );
  return [...noted, ...others.map((name) => ({ id: String(numberFor(name)), name, createdAt: 0 }))];
}

export async function groupNumbered(tables: Tables, id: string): Promise<GroupNote> {
  return found(
    (await allIn(tables)).find((group) => group.id === id),
    `group ${id}`,
  );
}
