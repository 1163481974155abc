import { randomUUID } from 'node:crypto';
import { consoleFormat } from '../../formats/console/format.js';
import { looksLikeText } from '../../formats/console/noise.js';
import type { BuildFile, Format, FormatOptions } from '../../formats/decoder.js';
import { detectFormat, formatNamed } from '../../formats/registry.js';
import type { IngestReceipt } from '../../model/api.js';
import { concatBytes } from '../../model/bytes.js';
import { FieldtraceError, RateLimited } from '../../model/errors.js';
import { KeyedTurns } from '../../model/parallel.js';
import { UNIDENTIFIED } from '../../model/records.js';
import type { HeldUploadRow, StreamRow } from '../../store/schema/schema.js';
import { streamKey } from '../../store/state/streams.js';
import type { Store, Tables } from '../../store/store.js';
import { BuildFileFinder } from '../symbols/build-files.js';
import type { Committer } from './committer.js';
import { MAX_HELD_BYTES } from './limits.js';
import { formatOptionsOf, type Upload } from './upload.js';

/** After this much silence, what only waited to see whether more belongs to it is stored. */
export const QUIET_MS = 2000;
/** After this much, a record that was cut will not be completed. */
const CLOSED_MS = 3600_000;
const MAX_PENDING_BYTES = 2 ** 20;
const BATCH = 1000;
const NOTHING = new Uint8Array();
const OVERTAKEN = new FieldtraceError('busy', 'Another server has moved the stream on.');
const RELEASED = new FieldtraceError('busy', 'Another server has decoded the upload.');

type Patience = 'live' | 'quiet' | 'closed';

/** How an upload differs from one that has just come. */
interface Handling {
  patience?: Patience;
  /** It looks like no format, but may be one that only a file from the build can show. */
  isOpaque?: boolean;
  /** The id under which it has been waiting for a file. */
  held?: number;
}

/** Uploads that continue one another, or that wait for a file from the firmware's build. */
export class Streams {
  private readonly turns = new KeyedTurns();
  private readonly files: BuildFileFinder;

  constructor(
    private readonly store: Store,
    private readonly committer: Committer,
    private readonly chunkKey?: string,
  ) {
    this.files = new BuildFileFinder(store.read);
  }

  /** Whether the device's uploads without a stream id have left something unfinished. */
  isOpen(device: string): boolean | Promise<boolean> {
    const { streams } = this.store.read;
    return (
      this.turns.isBusy(streamKey(device, '')) || (streams.mayHave(device, '') && streams.get(device, '').then(Boolean))
    );
  }

  /** The pieces of a stream take turns. */
  add(upload: Upload, detected: Format, handling: Handling): Promise<IngestReceipt> {
    const { device = UNIDENTIFIED, stream = '' } = upload;
    return this.turns.take(streamKey(device, stream), async () => {
      for (;;) {
        try {
          let stored = await this.store.read.streams.get(device, stream);
          if (stored && !continues(stored, upload, detected)) {
            await this.flush(stored, 'closed');
            stored = undefined;
          }
          return await this.advance(stored, upload, detected, handling);
        } catch (error) {
          if (error !== OVERTAKEN) throw error;
        }
      }
    });
  }

  /** Stores what the streams that have fallen silent were holding back. Returns how many crashes that was. */
  async settle(now: number): Promise<number> {
    let crashes = 0;
    for (const row of await this.store.read.streams.silent(now - QUIET_MS, now - CLOSED_MS, BATCH)) {
      const flush = () => this.flush(row, now - row.updated_at >= CLOSED_MS ? 'closed' : 'quiet');
      crashes += (await this.turns.take(streamKey(row.device, row.id), flush).catch(unless(OVERTAKEN)))?.crashes ?? 0;
    }
    return crashes;
  }

  /** Decodes the uploads that were waiting for a file that has now come. Returns how many records they gave. */
  async replayHeld(): Promise<number> {
    const { streams } = this.store.read;
    let records = 0;
    for (
      let rows = await streams.held(0, BATCH);
      rows.length > 0;
      rows = await streams.held(rows.at(-1)?.id ?? 0, BATCH)
    ) {
      for (const { id, device, needs, details, captured_at: capturedAt } of rows) {
        const upload = uploadIn(details, capturedAt);
        const isReady = (await this.files.find(device, upload))[needs as BuildFile] !== undefined;
        const bytes = isReady ? await streams.bytesOfHeld(id) : undefined;
        if (!bytes) continue;
        const replay = this.add({ ...upload, bytes }, formatNamed(upload.format ?? ''), { held: id });
        records += (await replay.catch(unless(RELEASED)))?.records ?? 0;
      }
    }
    return records;
  }

  idle(): Promise<void> {
    return this.turns.idle();
  }

  private flush(row: StreamRow, patience: Patience): Promise<IngestReceipt> {
    return this.advance(row, uploadIn(row.details, row.updated_at), formatNamed(row.format), { patience });
  }

  private async advance(
    stored: StreamRow | undefined,
    upload: Upload,
    detected: Format,
    handling: Handling,
  ): Promise<IngestReceipt> {
    const { bytes, idempotencyKey: _key, mqtt: _mqtt, ageMs = 0, ...details } = upload;
    const { device = UNIDENTIFIED, stream: id = '' } = upload;
    const { patience = 'live', held, isOpaque } = handling;
    let format = stored ? formatNamed(stored.format) : detected;
    const files = format.needs || isOpaque ? await this.files.find(device, upload) : {};
    if (isOpaque && !stored) format = detectFormat(bytes, files);

    const needs = format.needs !== undefined && files[format.needs] === undefined ? format.needs : undefined;
    const clock = { ticks: stored?.ticks ?? 0 };
    const options = { ...files, ...formatOptionsOf(upload, this.chunkKey), memory: { clock } };
    const all = stored ? concatBytes([stored.pending, bytes]) : bytes;
    const mayBeCut = upload.stream !== undefined || format.needs !== undefined;
    const cut = all.length - (needs || !mayBeCut ? 0 : pendingIn(all, format, options, patience));
    const capturedAt = Date.now() - ageMs;
    const sender = (): string => JSON.stringify({ ...details, format: format.name });

    let isKept = false;
    const alongside = async (tables: Tables): Promise<void> => {
      const { streams } = tables;
      isKept =
        patience !== 'closed' &&
        (needs !== undefined || cut < all.length || (upload.stream !== undefined && clock.ticks > 0));
      if (stored || isKept) {
        await tables.lock([device]);
        if ((await streams.get(device, id))?.revision !== stored?.revision) throw OVERTAKEN;
      }
      if (isKept) {
        await streams.save({
          device,
          id,
          format: format.name,
          pending: all.subarray(cut),
          ticks: clock.ticks,
          details: sender(),
          updated_at: patience === 'live' ? Date.now() : capturedAt,
          is_quiet: patience === 'quiet',
          revision: randomUUID(),
        });
      } else if (stored) await streams.remove(device, id);
      if (held !== undefined && !(await streams.release(held))) throw RELEASED;
      if (needs && all.length > 0)
        await hold(tables, { device, needs, size: all.length, bytes: all, details: sender(), captured_at: capturedAt });
    };
    const decoder = needs ? undefined : format.createDecoder(options);
    const receipt = await this.committer.commit(decoder, all.subarray(0, cut), upload, {
      alongside,
      isHeld: needs !== undefined,
    });
    if (!receipt.duplicate && !isKept) this.store.read.streams.forget(device, id);
    return needs ? { ...receipt, waitingFor: needs } : receipt;
  }
}

async function hold({ streams, reserveIds }: Tables, row: Omit<HeldUploadRow, 'id'>): Promise<void> {
  const { device, size, needs } = row;
  if (((await streams.heldByDevice([device])).get(device)?.bytes ?? 0) + size > MAX_HELD_BYTES)
    throw new RateLimited(
      `${device} has reached the limit of ${MAX_HELD_BYTES / 2 ** 20} MiB that wait for a file. Upload its ${needs}.`,
      CLOSED_MS,
    );
  await streams.hold({ ...row, id: (await reserveIds(1))(0) });
}

function unless(expected: Error): (error: unknown) => undefined {
  return (error) => {
    if (error !== expected) throw error;
  };
}

/** It has been acknowledged, so no rate applies to it. */
function uploadIn(details: string, capturedAt: number): Upload {
  return {
    ...(JSON.parse(details) as Upload),
    bytes: NOTHING,
    ageMs: Math.max(0, Date.now() - capturedAt),
    isPatient: true,
  };
}

/** The middle of a stream looks like nothing in particular, so it is taken for what came before unless it shows otherwise. */
function continues({ format }: StreamRow, upload: Upload, detected: Format): boolean {
  if (upload.format !== undefined) return upload.format === format;
  if (upload.stream !== undefined || detected.name === format) return true;
  const isLines = looksLikeText(upload.bytes) && upload.bytes.includes(0x0a);
  return !isLines && detected === consoleFormat;
}

/** How many bytes at the end must wait for more. */
function pendingIn(bytes: Uint8Array, format: Format, options: FormatOptions, patience: Patience): number {
  if (patience === 'closed') return 0;
  // A console is cut after its last line, so that no line waits for a hexdump that seldom comes.
  let pending = patience === 'live' && format.name === 'console' ? bytes.length - bytes.lastIndexOf(0x0a) - 1 : 0;
  if (format.isContinuous && format.name !== 'json') {
    const probe = format.createDecoder({ ...options, memory: {} });
    for (let at = 0; at < bytes.length; at += MAX_PENDING_BYTES) probe.push(bytes.subarray(at, at + MAX_PENDING_BYTES));
    if (patience === 'quiet') probe.idle();
    pending = probe.pendingBytes;
  }
  return pending > MAX_PENDING_BYTES ? 0 : pending;
}
