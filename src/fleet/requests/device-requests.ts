import type { DeviceRequest, Order, Outcome, Wish } from '../../model/device-requests.js';
import { FieldtraceError } from '../../model/errors.js';
import type { RequestRow } from '../../store/schema/format-2/device-requests.js';
import { OPEN_STATES } from '../../store/state/device-requests.js';
import type { Store } from '../../store/store.js';
import { found, newId } from '../ids.js';
import { isoTime } from '../records/record-rows.js';

const LIFE_MS = 7 * 24 * 3600_000;
/** A request that makes its device crash must not come again for ever. */
const MAX_SENDS = 3;
const MAX_OPEN = 10;
const MAX_KEPT = 50;
const TOPIC = 'device request';

/** What users ask of devices. A device gets its requests one at a time, oldest first, in the answers to its uploads. */
export class DeviceRequests {
  /**
   * The devices that may have an open request, so that the uploads of all others need no query. Each mark is new, which
   * shows whether a request came while the table was being read.
   */
  private readonly marks = new Map<string, object>();
  /** Of the marks: at the first upload that takes requests, and again after another server's word may have been lost. */
  private loading?: Promise<void>;

  constructor(
    private readonly store: Store,
    private readonly onError: (error: unknown) => void,
  ) {
    store.peers.on<string>(TOPIC, (device) => this.marks.set(device, {}));
    store.peers.onGap(() => {
      this.loading = undefined;
    });
  }

  async ask(device: string, wish: Wish, user: string): Promise<DeviceRequest> {
    const now = Date.now();
    const row: RequestRow = {
      id: newId(),
      device,
      wish: JSON.stringify(wish),
      state: 'waiting',
      sends: 0,
      user_name: user,
      requested_at: now,
      changed_at: now,
    };
    await this.store.write(
      async ({ devices, requests }) => {
        found((await devices.get([device]))[0], `device ${device}`);
        const rows = await requests.of(device);
        if (rows.filter(isOpen).length >= MAX_OPEN)
          throw new FieldtraceError('bad-input', `${MAX_OPEN} requests already wait for ${device}. Cancel one first.`);
        for (const old of rows.filter((each) => !isOpen(each)).slice(0, -MAX_KEPT)) await requests.remove(old);
        await requests.add(row);
      },
      [device],
    );
    this.marks.set(device, {});
    await this.store.peers.send(TOPIC, device).catch(this.onError);
    return toRequest(row);
  }

  /** Newest first. */
  async list(device: string): Promise<DeviceRequest[]> {
    return (await this.store.read.requests.of(device)).reverse().map(toRequest);
  }

  async cancel(id: string): Promise<DeviceRequest> {
    const device = found(await this.store.read.requests.deviceOf(id), `request ${id}`);
    return this.store.write(
      async ({ requests }) => {
        const row = found(
          (await requests.of(device)).find((each) => each.id === id),
          `request ${id}`,
        );
        const { state } = toRequest(row);
        if (state !== 'waiting') throw new FieldtraceError('bad-input', `It is too late: the request is ${state}.`);
        return toRequest(await requests.change(row, { state: 'cancelled' }));
      },
      [device],
    );
  }

  /** Notes the outcome of the device's last request, and returns its next. */
  async exchange(device: string, last?: { id: string; outcome: Outcome }): Promise<Order | undefined> {
    this.loading ??= this.load();
    await this.loading;
    const mark = this.marks.get(device);
    if (!mark) return undefined;
    const next = await this.store.write(
      async ({ requests }) => {
        const open = (await requests.of(device)).filter(isOpen);
        for (const row of open) {
          if (row.id === last?.id) await requests.change(row, { state: last.outcome });
          else if (row.sends >= MAX_SENDS) await requests.change(row, { state: 'unanswered' });
          else return requests.change(row, { state: 'sent', sends: row.sends + 1 });
        }
        return undefined;
      },
      [device],
    );
    if (!next && this.marks.get(device) === mark) this.marks.delete(device);
    return next && toOrder(next);
  }

  private async load(): Promise<void> {
    try {
      for (const device of await this.store.read.requests.devicesWithOpen(Date.now() - LIFE_MS))
        this.marks.set(device, {});
    } catch (error) {
      this.loading = undefined;
      throw error;
    }
  }
}

function isOpen({ state, requested_at }: RequestRow): boolean {
  return OPEN_STATES.includes(state) && Date.now() < requested_at + LIFE_MS;
}

function toOrder({ id, wish }: RequestRow): Order {
  return { id, ...(JSON.parse(wish) as Wish) };
}

function toRequest(row: RequestRow): DeviceRequest {
  const hasExpired = OPEN_STATES.includes(row.state) && !isOpen(row);
  return {
    ...toOrder(row),
    device: row.device,
    state: hasExpired ? 'expired' : row.state,
    requestedBy: row.user_name,
    requestedAt: isoTime(row.requested_at),
    changedAt: isoTime(hasExpired ? row.requested_at + LIFE_MS : row.changed_at),
  };
}
