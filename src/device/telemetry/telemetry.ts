import { writeChunks } from '../../formats/sdk/chunk.js';
import { Key, PROTOCOL_VERSION, REBOOT_REASONS, ScriptEvent } from '../../formats/sdk/protocol.js';
import { concatBytes } from '../../model/bytes.js';
import type { Order } from '../../model/device-requests.js';
import { hexToBytes } from '../../model/hex.js';
import { type Cancel, type Clock, every, systemClock } from '../clock.js';
import type { Threshold } from '../log/entry.js';
import type { Logger } from '../log/logger.js';
import { parseStack } from '../stack.js';
import { type CborValue, encodeCbor } from './cbor.js';
import { LogRing } from './log-ring.js';
import { Metrics } from './metrics.js';
import { Requests } from './requests.js';
import { MemoryStorage, Spool, type SpoolStorage } from './spool.js';

const MAX_TEXT = 1000;

export type RebootReason = (typeof REBOOT_REASONS)[number];

export interface Identity {
  id: string;
  hardwareVersion?: string;
  softwareType?: string;
  softwareVersion?: string;
  /** In hex. */
  buildId?: string;
}

export interface TelemetryOptions {
  identity: Identity;
  /** Default: in memory. */
  storage?: SpoolStorage;
  /** Default: 4 MiB. */
  spoolBytes?: number;
  /** Its latest lines go with a crash, or when they are collected. */
  logger?: Logger;
  /** Default: info. */
  logLevel?: Threshold;
  /** Default: 16 KiB. */
  logBytes?: number;
  /** Default: the logger's, else the system's. */
  clock?: Clock;
  /** 0 leaves heartbeats to the caller. Default: an hour. */
  heartbeatMs?: number;
  /** For a boot whose reason the last one did not leave. Default: PowerOnReset the first time, and then Unknown. */
  hardwareReason?: RebootReason;
  /** Whether to obey requests for logs, a log level or a snapshot. Default: true. */
  obeysRequests?: boolean;
  /** A folder, with its last slash, that the paths in frames leave out. Default: none. */
  sourceRoot?: string;
  /** Draws the boot's id. Default: Math.random. */
  random?(): number;
}

export interface UploadOptions {
  /** Gives `send` single chunks of at most this many bytes, from 20 up. Default: many chunks at once, up to 64 KiB. */
  chunkSize?: number;
}

/** Resolves once the other side has stored the bytes. */
export type Send = ((bytes: Uint8Array) => Promise<unknown> | unknown) & {
  /** The same on a link whose answers may hold a request. The bytes may then be none. */
  exchange?(bytes: Uint8Array, caller: { device: string; lastRequest: string }): Promise<Order | undefined>;
};

class AssertionFailure extends Error {
  override readonly name = 'AssertionFailure';
}

interface State {
  bootCount?: number;
  reason?: RebootReason;
  extra?: number;
}

/** What the C SDK does, for a TypeScript device. Making one is a boot. */
export class Telemetry {
  readonly clock: Clock;
  readonly metrics: Metrics;
  readonly boot: { reason: RebootReason; extra: number; count: number };
  private readonly storage: SpoolStorage;
  private readonly spool: Spool;
  private readonly logs: LogRing;
  private readonly sender: CborValue;
  private readonly id: string;
  private readonly requests?: Requests;
  private readonly samplers = new Set<() => void>();
  private readonly watchers = new Set<() => void>();
  private readonly cleanUps: (Cancel | undefined)[];
  private readonly root: string;
  private sequence = 0;
  private failures = 0;
  private uploading: Promise<unknown> = Promise.resolve();

  constructor(options: TelemetryOptions) {
    const { identity, logger, logLevel = 'info', heartbeatMs = 3600_000, random = Math.random } = options;
    const buildId = hexToBytes(identity.buildId ?? '');
    if (!identity.id || !buildId)
      throw new RangeError('Telemetry needs a device id, and a build ID must be whole bytes in hex.');
    this.clock = options.clock ?? logger?.clock ?? systemClock();
    this.root = options.sourceRoot ?? '';
    this.metrics = new Metrics(this.clock);
    this.storage = options.storage ?? new MemoryStorage();
    this.spool = new Spool(this.storage, options.spoolBytes ?? 4 * 2 ** 20);
    this.logs = new LogRing(options.logBytes ?? 16 * 1024);

    const { bootCount = 0, reason, extra = 0 } = parseState(this.storage.readState());
    this.boot = {
      reason: reason ?? options.hardwareReason ?? (bootCount === 0 ? 'PowerOnReset' : 'Unknown'),
      extra,
      count: bootCount + 1,
    };
    this.storage.writeState(JSON.stringify({ bootCount: this.boot.count }));
    const texts = [identity.id, identity.hardwareVersion, identity.softwareType, identity.softwareVersion].map(
      (text) => text ?? null,
    );
    this.sender = [...texts, buildId, Math.floor(random() * 2 ** 32), this.boot.count];
    this.queue([[Key.reboot, [REBOOT_REASONS.indexOf(this.boot.reason), extra]]]);
    const backend = logger?.addBackend({ name: 'telemetry', level: logLevel, write: (entry) => this.logs.add(entry) });
    this.id = identity.id;
    if (options.obeysRequests ?? true)
      this.requests = new Requests({
        clock: this.clock,
        logs: logger && backend && { logger, backend },
        collectLogs: () => this.queueLogs(),
        snapshot: () => this.snapshot('requested'),
      });
    this.cleanUps = [
      () => this.requests?.stop(),
      backend?.remove,
      heartbeatMs > 0 ? every(this.clock, heartbeatMs, () => this.heartbeat()) : undefined,
    ];
  }

  /** `dropped` were pushed out of a full spool, and `failures` could not be written to it. */
  get counts(): { waiting: number; waitingBytes: number; dropped: number; failures: number } {
    return {
      waiting: this.spool.length,
      waitingBytes: this.spool.bytes,
      dropped: this.spool.dropped,
      failures: this.failures,
    };
  }

  /** Called before each heartbeat, to sample gauges. */
  onHeartbeat(sample: () => void): Cancel {
    this.samplers.add(sample);
    return () => this.samplers.delete(sample);
  }

  /** Called whenever there is more to upload. */
  onMessage(watcher: () => void): Cancel {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  heartbeat(): void {
    for (const sample of this.samplers) sample();
    this.queue([[Key.metrics, this.metrics.take()]]);
  }

  /** Queues the log lines that have not been collected yet. */
  collectLogs(): void {
    this.queueLogs();
  }

  /** Queues the program's state: its metrics, its latest log lines, and a trace event. JavaScript has no other threads to show. */
  snapshot(reason: string): void {
    this.heartbeat();
    this.queueLogs();
    this.queue([[Key.script, [ScriptEvent.trace, 'snapshot', reason.slice(0, MAX_TEXT), []]]]);
  }

  /** Notes an error that the program survives. It becomes an issue, with the caller's stack or else the error's. */
  trace(reason: string, detail: string | Error = ''): void {
    const frames = detail instanceof Error ? framesOf(detail, this.root) : framesOf(new Error(), this.root).slice(1);
    this.queue([[Key.script, [ScriptEvent.trace, reason, String(detail).slice(0, MAX_TEXT), frames]]]);
  }

  /** Throws unless the condition holds. Uncaught, that is a crash of the kind "assert". */
  assert(condition: unknown, message = 'a condition was false'): void {
    if (!condition) throw new AssertionFailure(message);
  }

  /** Saves what was thrown, with the latest log lines, and makes it the reason of the next boot. */
  saveCrash(thrown: unknown): void {
    const error = thrown instanceof Error ? thrown : { name: 'Thrown value', message: String(thrown), stack: '' };
    const isAssert = error.name.startsWith('Assertion');
    const frames = framesOf(error, this.root).slice(thrown instanceof AssertionFailure ? 1 : 0);
    const lines = this.logs.collect();
    const crash: CborValue = [
      isAssert ? ScriptEvent.assert : ScriptEvent.exception,
      error.name,
      error.message.slice(0, MAX_TEXT),
      frames,
    ];
    this.queue([...(lines ? [[Key.logs, lines] as [number, CborValue]] : []), [Key.script, crash]], true);
    this.setRebootReason(isAssert ? 'AssertFailed' : 'Fault');
  }

  /** What the next boot will report. `extra` is a byte of the program's choosing. */
  setRebootReason(reason: RebootReason, extra = 0): void {
    this.attempt(() =>
      this.storage.writeState(JSON.stringify({ bootCount: this.boot.count, reason, extra: extra & 0xff })),
    );
  }

  /** Sends all that waits, oldest first. A message leaves the spool only after `send` has taken the whole of it. */
  upload(send: Send, { chunkSize }: UploadOptions = {}): Promise<void> {
    if (chunkSize !== undefined && !(chunkSize >= 20))
      throw new RangeError(`A chunk needs 20 bytes or more, not ${chunkSize}.`);
    const result = this.uploading.then(async () => {
      while (this.spool.length > 0 || (send.exchange && this.requests?.owesOutcome)) {
        const batch = this.spool.oldest(chunkSize ? 0 : 60_000);
        const chunks = batch.flatMap(([, bytes]) => writeChunks(bytes, chunkSize));
        const isCall = this.spool.length === 0;
        const packets = (chunkSize || chunks.length === 0) && !isCall ? chunks : [concatBytes(chunks)];
        for (const packet of packets) await this.deliver(send, packet);
        this.spool.remove(batch.map(([message]) => message));
      }
    });
    this.uploading = result.catch(() => undefined);
    return result;
  }

  /** Ends the heartbeats, and lets go of the logger. What is spooled stays. */
  stop(): void {
    for (const cleanUp of this.cleanUps) cleanUp?.();
  }

  private async deliver(send: Send, bytes: Uint8Array): Promise<void> {
    const { requests, id: device } = this;
    if (requests && send.exchange)
      requests.take(await send.exchange(bytes, { device, lastRequest: requests.lastRequest }));
    else await send(bytes);
  }

  private queueLogs(): boolean {
    const lines = this.logs.collect();
    if (lines) this.queue([[Key.logs, lines]]);
    return lines !== undefined;
  }

  private queue(fields: [number, CborValue][], isPrecious = false): void {
    const stamp = [this.sequence++, Math.floor(this.clock.uptimeMs()), Math.floor(this.clock.now() ?? 0)];
    const message = new Map<number, CborValue>([
      [Key.protocol, PROTOCOL_VERSION],
      [Key.sender, this.sender],
      [Key.stamp, stamp],
      ...fields,
    ]);
    this.attempt(() => this.spool.add(encodeCbor(message), isPrecious));
    for (const watcher of this.watchers) watcher();
  }

  /** A full disk must not bring down the program that is being watched. */
  private attempt(write: () => void): void {
    try {
      write();
    } catch {
      this.failures++;
    }
  }
}

function framesOf({ stack = '', message }: Pick<Error, 'stack' | 'message'>, root: string): CborValue[] {
  // The message is part of the stack's text, and may have lines that look like frames.
  return parseStack(stack.replace(message, '')).map((frame) => [
    frame.function ?? null,
    frame.file?.slice(frame.file.startsWith(root) ? root.length : 0) ?? null,
    frame.line ?? null,
  ]);
}

function parseState(text: string | undefined): State {
  try {
    const state = JSON.parse(text ?? '{}') as State;
    return Number.isInteger(state.bootCount) ? state : {};
  } catch {
    return {};
  }
}
