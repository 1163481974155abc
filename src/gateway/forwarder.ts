import { setTimeout as sleep } from 'node:timers/promises';
import { FieldtraceError, messageOf } from '../model/errors.js';
import { countOf } from '../model/wording/display.js';
import { type Batch, type BatchStore, keyAfter, memoryBatches } from './batches.js';
import { type IngestOptions, type ServerClient, Unavailable } from './server-client.js';

const MAX_BATCH_BYTES = 1024 * 1024;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 10_000;
const DROP_NOTICE_MS = 60_000;

export interface ForwarderOptions {
  client: Pick<ServerClient, 'ingest'>;
  /** Asked as bytes come, since the format is known only then. */
  sender(): IngestOptions;
  onNotice(message: string): void;
  /** Beyond this, the oldest waiting bytes are dropped. Default: 64 MiB. */
  maxQueuedBytes?: number;
  /** Default: in memory. */
  store?: BatchStore;
}

/** Sends a console to the server in order, each piece once, and holds it while the server is away. */
export class Forwarder {
  private readonly store: BatchStore;
  private readonly queue: Batch[];
  private readonly capacity: number;
  private readonly stop = new AbortController();
  /** The one that may still grow. */
  private open?: { batch: Batch; timer: NodeJS.Timeout };
  private lastKey?: string;
  private usedBytes = 0;
  private sending?: Promise<void>;
  private lastProblem?: string;
  private lastDropNotice = 0;
  private reportedDrops = 0;

  constructor(private readonly options: ForwarderOptions) {
    this.store = options.store ?? memoryBatches();
    this.capacity = options.maxQueuedBytes ?? 64 * 2 ** 20;
    this.queue = this.store.restore();
    this.lastKey = this.queue.at(-1)?.key;
    for (const batch of this.queue) this.usedBytes += this.roomOf(batch);
    if (this.queue.length > 0) this.sending = this.sendAll();
  }

  get waitingBytes(): number {
    return this.queue.reduce((sum, { size }) => sum + size, 0);
  }

  /** The bytes must end between records, because the server decodes each request on its own. */
  add(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const batch = this.batchFor(this.options.sender());
    try {
      this.store.append(batch, bytes);
      this.usedBytes -= this.roomOf(batch);
      batch.size += bytes.length;
      batch.capturedAt = Date.now();
      this.usedBytes += this.roomOf(batch);
      if (batch.size >= Math.min(MAX_BATCH_BYTES, this.capacity / 4)) this.seal();
    } catch (error) {
      if (batch.size > 0) this.seal();
      this.countDrop(bytes.length, `The spool cannot be written (${messageOf(error)}).`);
    }
    // The first batch may be on its way.
    while (this.usedBytes > this.capacity && this.queue.length > 2)
      this.countDrop(this.discard(1), 'The queue for the server is full, so the oldest output is being dropped.');
    this.sending ??= this.sendAll();
  }

  /** Waits until all is sent, or until the server has taken nothing for `patienceMs`. Returns the bytes that it never got. */
  async finish(patienceMs: number): Promise<number> {
    for (let before = Number.POSITIVE_INFINITY; this.sending && this.usedBytes < before; ) {
      before = this.usedBytes;
      await Promise.race([this.sending, this.pause(patienceMs)]);
    }
    this.stop.abort();
    this.seal();
    return this.waitingBytes + this.store.dropped;
  }

  private batchFor(sender: IngestOptions): Batch {
    if (this.open && JSON.stringify(sender) === JSON.stringify(this.open.batch.sender)) return this.open.batch;
    this.seal();
    this.lastKey = keyAfter(this.lastKey);
    const batch = { key: this.lastKey, sender, size: 0, capturedAt: Date.now() };
    this.queue.push(batch);
    this.open = { batch, timer: setTimeout(() => this.seal(), this.store.spanMs).unref() };
    return batch;
  }

  private seal(): void {
    if (!this.open) return;
    const { batch, timer } = this.open;
    clearTimeout(timer);
    this.open = undefined;
    try {
      this.store.seal(batch);
    } catch (error) {
      this.options.onNotice(`The spool cannot be synced (${messageOf(error)}).`);
    }
  }

  private roomOf({ size }: Batch): number {
    return Math.ceil(size / this.store.blockBytes) * this.store.blockBytes;
  }

  private discard(index: number): number {
    const [batch] = this.queue.splice(index, 1);
    if (!batch) return 0;
    this.usedBytes -= this.roomOf(batch);
    try {
      this.store.remove(batch);
    } catch (error) {
      this.options.onNotice(`The spool cannot be emptied (${messageOf(error)}).`);
    }
    return batch.size;
  }

  private countDrop(bytes: number, cause: string): void {
    this.store.dropped += bytes;
    if (Date.now() - this.lastDropNotice < DROP_NOTICE_MS) return;
    this.lastDropNotice = Date.now();
    this.options.onNotice(`${cause} Dropped so far: ${countOf(this.store.dropped, 'byte')}.`);
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.stop.signal }).catch(() => undefined);
  }

  private async sendAll(): Promise<void> {
    let delay = FIRST_RETRY_MS;
    for (let batch = this.queue[0]; batch && !this.stop.signal.aborted; batch = this.queue[0]) {
      if (batch === this.open?.batch) this.seal();
      const leastWaitMs = await this.send(batch);
      if (leastWaitMs === undefined) {
        this.discard(0);
        delay = FIRST_RETRY_MS;
      } else {
        await this.pause(Math.max(leastWaitMs, delay * (0.75 + Math.random() / 2)));
        delay = Math.min(delay * 2, LAST_RETRY_MS);
      }
    }
    this.sending = undefined;
  }

  /** Undefined if the batch is done with, else how long the server wants to be left alone. */
  private async send(batch: Batch): Promise<number | undefined> {
    const { client, sender, onNotice } = this.options;
    try {
      const ageMs = Math.max(0, Date.now() - batch.capturedAt);
      await client.ingest(this.store.read(batch), {
        device: sender().device,
        ...batch.sender,
        idempotencyKey: batch.key,
        ageMs,
      });
      if (this.lastProblem) onNotice('The server is taking data again.');
      this.lastProblem = undefined;
      await this.reportDrops();
      return undefined;
    } catch (error) {
      const isHopeless = error instanceof FieldtraceError && ['bad-input', 'too-large', 'usage'].includes(error.code);
      const problem = `${messageOf(error)} ${isHopeless ? 'That output is not stored.' : 'Trying again.'}`;
      if (problem !== this.lastProblem) onNotice(problem);
      this.lastProblem = problem;
      if (!isHopeless) return error instanceof Unavailable ? error.retryAfterMs : 0;
      this.store.dropped += batch.size;
      return undefined;
    }
  }

  /** A spool's count outlives the run, and so can be put among the device's logs exactly once. */
  private async reportDrops(): Promise<void> {
    const { client, sender, store } = this.options;
    if (!store || store.dropped === this.reportedDrops) return;
    const total = store.dropped;
    const message = `Output was lost before it reached the server: ${countOf(total, 'byte')} so far.`;
    const line = Buffer.from(JSON.stringify({ type: 'log', level: 'warning', module: 'gateway', message }));
    try {
      await client.ingest(line, {
        device: sender().device,
        format: 'json',
        idempotencyKey: `gateway-dropped-${total}`,
      });
      this.reportedDrops = total;
    } catch {
      // It is tried again after the next batch.
    }
  }
}
