import { forEachApart } from '../../model/each-apart.js';
import { DATA_KINDS, type DataKind, type StorageUse } from '../../model/fleet.js';
import type { Store } from '../../store/store.js';

export class Retention {
  constructor(private readonly store: Store) {}

  async use(): Promise<StorageUse> {
    const { expiry, state } = this.store.read;
    const items = await Promise.all(
      DATA_KINDS.map(async (kind) => ({
        kind,
        records: await expiry.count(kind),
        days: (await state.retention.get(kind))?.days,
      })),
    );
    return { ...(await this.store.size()), items };
  }

  /** Null keeps the kind for ever. */
  async set(id: DataKind, days: number | null): Promise<void> {
    await this.store.write<unknown>(({ state: { retention } }) =>
      days === null ? retention.remove(id) : retention.save({ id, days }),
    );
    await this.apply();
  }

  /** By the time of arrival, so that a device's wrong clock cannot cost its data. */
  async apply(now = Date.now()): Promise<void> {
    const limits = await this.store.read.state.retention.all();
    await forEachApart(limits, ({ id, days }) =>
      this.store.write(({ expiry }) => expiry.removeOlder(id, now - days * 86_400_000), ['retention']),
    );
    await this.store.reclaim();
  }
}
