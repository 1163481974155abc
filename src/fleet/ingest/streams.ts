import type { Format, FormatOptions } from '../../formats/decoder.js';
import type { StreamRow } from '../../store/schema.js';
import type { Store, Tables } from '../../store/store.js';

/** After this much silence, what only waited to see whether more belongs to it is stored. */
export const QUIET_MS = 2000;
/** After this much, a record that was cut will not be completed. */
export const CLOSED_MS = 3600_000;
const MAX_PENDING_BYTES = 2 ** 20;

export type Patience = 'live' | 'quiet' | 'closed';

/** The streams that go on across uploads: on disk, and all in memory. */
export class Streams {
  private readonly rows = new Map<string, StreamRow>();
  private readonly turns = new Map<string, Promise<unknown>>();

  static async load(store: Store): Promise<Streams> {
    const streams = new Streams();
    for (const row of await store.read.streams.all()) streams.note(row.device, row.id, row);
    return streams;
  }

  get all(): StreamRow[] {
    return [...this.rows.values()];
  }

  get(device: string, id: string): StreamRow | undefined {
    return this.rows.get(keyOf(device, id));
  }

  isBusy(device: string, id: string): boolean {
    return this.turns.has(keyOf(device, id));
  }

  /** Runs the work after all earlier work on the stream. */
  inTurn<T>(device: string, id: string, work: () => Promise<T>): Promise<T> {
    const key = keyOf(device, id);
    const result = (this.turns.get(key) ?? Promise.resolve()).then(work);
    const done = (): unknown => this.turns.get(key) === turn && this.turns.delete(key);
    const turn = result.then(done, done);
    this.turns.set(key, turn);
    return result;
  }

  async idle(): Promise<void> {
    await Promise.all(this.turns.values());
  }

  async write({ streams }: Tables, device: string, id: string, row: StreamRow | undefined): Promise<void> {
    if (row) await streams.save(row);
    else if (this.get(device, id)) await streams.remove(device, id);
  }

  /** To call once `write` is committed. */
  note(device: string, id: string, row: StreamRow | undefined): void {
    if (row) this.rows.set(keyOf(device, id), row);
    else this.rows.delete(keyOf(device, id));
  }
}

function keyOf(device: string, id: string): string {
  return JSON.stringify([device, id]);
}

/** How many bytes at the end must wait for more. */
export function pendingIn(bytes: Uint8Array, format: Format, options: FormatOptions, patience: Patience): number {
  if (patience === 'closed') return 0;
  // A console is cut after its last line, so that no line waits for a hexdump that seldom comes.
  let pending = patience === 'live' && format.name === 'console' ? bytes.length - bytes.lastIndexOf(0x0a) - 1 : 0;
  if (format.isContinuous) {
    const probe = format.createDecoder({ ...options, clock: { ticks: 0 } });
    probe.push(bytes);
    if (patience === 'quiet') probe.idle();
    pending = probe.pendingBytes;
  }
  return pending > MAX_PENDING_BYTES ? 0 : pending;
}
