import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { concatBytes } from '../model/bytes.js';
import { FieldtraceError, messageOf } from '../model/errors.js';
import type { IngestOptions, ServerClient } from './server-client.js';

const MAX_BATCH_BYTES = 1024 * 1024;
/** Lines without a timestamp take their batch's, so a batch spans no more than this. */
const MAX_BATCH_SPAN_MS = 2000;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 10_000;

export interface ForwarderOptions {
  client: Pick<ServerClient, 'ingest'>;
  /** Asked for each request, since the format is known only once bytes have come. */
  sender(): IngestOptions;
  onNotice(message: string): void;
  /** Beyond this, the oldest waiting bytes are dropped. Default: 64 MiB. */
  maxQueuedBytes?: number;
}

interface Batch {
  parts: Uint8Array[];
  size: number;
  openedAt: number;
  capturedAt: number;
  /** Set at the first attempt, after which the batch must not change. */
  key?: string;
}

/** Sends a console to the server in order, each piece once, and holds it in memory while the server is away. */
export class Forwarder {
  private readonly queue: Batch[] = [];
  private queuedBytes = 0;
  private lostBytes = 0;
  private sending?: Promise<void>;
  private lastProblem?: string;
  private readonly stop = new AbortController();

  constructor(private readonly options: ForwarderOptions) {}

  /** The bytes must end between records, because the server decodes each request on its own. */
  add(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const now = Date.now();
    let batch = this.queue.at(-1);
    if (!batch || batch.key || batch.size >= MAX_BATCH_BYTES || now - batch.openedAt > MAX_BATCH_SPAN_MS) {
      batch = { parts: [], size: 0, openedAt: now, capturedAt: now };
      this.queue.push(batch);
    }
    batch.parts.push(bytes);
    batch.size += bytes.length;
    batch.capturedAt = now;
    this.queuedBytes += bytes.length;
    this.dropOverflow();
    this.sending ??= this.sendAll();
  }

  /** Waits until all is sent, or until the server has taken nothing for `patienceMs`. Returns the bytes that it never got. */
  async finish(patienceMs: number): Promise<number> {
    for (let before = Number.POSITIVE_INFINITY; this.sending && this.queuedBytes < before; ) {
      before = this.queuedBytes;
      await Promise.race([
        this.sending,
        sleep(patienceMs, undefined, { signal: this.stop.signal }).catch(() => undefined),
      ]);
    }
    this.stop.abort();
    return this.queuedBytes + this.lostBytes;
  }

  private dropOverflow(): void {
    const { maxQueuedBytes = 64 * 1024 * 1024, onNotice } = this.options;
    // The first batch may be on its way.
    while (this.queuedBytes > maxQueuedBytes && this.queue.length > 2) {
      if (this.lostBytes === 0) onNotice('The queue for the server is full, so the oldest output is being dropped.');
      const size = this.queue.splice(1, 1)[0]?.size ?? 0;
      this.queuedBytes -= size;
      this.lostBytes += size;
    }
  }

  private async sendAll(): Promise<void> {
    let delay = FIRST_RETRY_MS;
    for (let batch = this.queue[0]; batch && !this.stop.signal.aborted; batch = this.queue[0]) {
      if (await this.send(batch)) {
        this.queue.shift();
        this.queuedBytes -= batch.size;
        delay = FIRST_RETRY_MS;
      } else {
        await sleep(delay, undefined, { signal: this.stop.signal }).catch(() => undefined);
        delay = Math.min(delay * 2, LAST_RETRY_MS);
      }
    }
    this.sending = undefined;
  }

  /** Says whether the batch is done with. */
  private async send(batch: Batch): Promise<boolean> {
    const { client, sender, onNotice } = this.options;
    batch.key ??= randomUUID();
    try {
      const ageMs = Math.max(0, Date.now() - batch.capturedAt);
      await client.ingest(concatBytes(batch.parts), { ...sender(), idempotencyKey: batch.key, ageMs });
      if (this.lastProblem) onNotice('The server is taking data again.');
      this.lastProblem = undefined;
      return true;
    } catch (error) {
      const isHopeless = error instanceof FieldtraceError && ['bad-input', 'too-large', 'usage'].includes(error.code);
      const problem = `${messageOf(error)} ${isHopeless ? 'That output is not stored.' : 'Trying again.'}`;
      if (problem !== this.lastProblem) onNotice(problem);
      this.lastProblem = problem;
      if (isHopeless) this.lostBytes += batch.size;
      return isHopeless;
    }
  }
}
