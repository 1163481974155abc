import { setImmediate } from 'node:timers/promises';
import { consoleFormat } from '../../formats/console/format.js';
import { looksLikeText } from '../../formats/console/noise.js';
import { encodingOf } from '../../formats/console/utf16.js';
import type { BuildFile, Decoded, Decoder, Format, FormatOptions } from '../../formats/decoder.js';
import { detectFormat, formatNamed } from '../../formats/registry.js';
import type { IngestReceipt } from '../../model/api.js';
import { concatBytes } from '../../model/bytes.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { GroupCommit } from '../../store/group-commit.js';
import type { StreamRow } from '../../store/schema.js';
import type { Store, Tables } from '../../store/store.js';
import { BuildFileFinder, type BuildFiles } from '../build-files.js';
import type { CrashProcessor } from '../crash-processor.js';
import type { Delivery } from './delivery.js';
import { expireDumps } from './dump-pieces.js';
import { expireChunks } from './reassembler.js';
import { Sorter } from './sorter.js';
import { CLOSED_MS, type Patience, pendingIn, QUIET_MS, type Streams } from './streams.js';
import type { Upload } from './upload.js';
import { writeDeliveries } from './writer.js';

const SLICE_BYTES = 256 * 1024;
/** A sender that reads its crash back finds it analysed, unless that takes longer than this. */
const ANALYSIS_WAIT_MS = 3000;
const HELD_BATCH = 1000;
const NOTHING = new Uint8Array();

/** How an upload differs from one that has just come. */
interface Handling {
  patience?: Patience;
  /** The id under which it has been waiting for a file. */
  held?: number;
}

export class Ingest {
  private readonly commits: GroupCommit<Delivery[], IngestReceipt>;
  private readonly files: BuildFileFinder;
  private readonly sorter = new Sorter();
  private readonly nextId = (): number => this.store.nextRecordId();
  private replaying: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly crashes: CrashProcessor,
    private readonly streams: Streams,
    private readonly chunkKey?: string,
  ) {
    this.commits = new GroupCommit(store, (tables, all) => writeDeliveries(tables, all, this.nextId));
    this.files = new BuildFileFinder(store.read);
  }

  /** Resolves once the upload is on disk. */
  async submit(upload: Upload): Promise<IngestReceipt> {
    const receipt = await this.route(upload, {});
    if (!receipt.duplicate && receipt.crashes > 0) await this.crashes.catchUp(ANALYSIS_WAIT_MS);
    return receipt;
  }

  /** Decodes the uploads that were waiting for a file that has now come. Returns how many records they gave. */
  replayHeld(): Promise<number> {
    const result = this.replaying.then(async () => {
      let records = 0;
      for (let rows = await this.store.read.streams.held(0, HELD_BATCH); rows.length > 0; ) {
        for (const { id, device, needs, details, captured_at: capturedAt } of rows) {
          const upload = { ...(JSON.parse(details) as Upload), ageMs: Math.max(0, Date.now() - capturedAt) };
          const isReady = (await this.files.find(device, upload))[needs as BuildFile] !== undefined;
          const bytes = isReady ? await this.store.read.streams.bytesOfHeld(id) : undefined;
          if (bytes) records += (await this.route({ ...upload, bytes }, { held: id })).records;
        }
        rows = await this.store.read.streams.held(rows.at(-1)?.id ?? 0, HELD_BATCH);
      }
      return records;
    });
    this.replaying = result.catch(() => undefined);
    return result;
  }

  /** Stores what the streams that have fallen silent were holding back. */
  async settle(now = Date.now()): Promise<void> {
    for (const { device, id, format, pending, details, updated_at: at, is_quiet: isQuiet } of this.streams.all) {
      const patience = now - at >= CLOSED_MS ? 'closed' : now - at >= QUIET_MS && !isQuiet ? 'quiet' : undefined;
      if (!patience || this.streams.isBusy(device, id) || (pending.length === 0 && patience === 'quiet')) continue;
      const upload = {
        ...(JSON.parse(details) as Upload),
        bytes: NOTHING,
        format,
        ageMs: Math.max(0, Date.now() - at),
      };
      if ((await this.route(upload, { patience })).crashes > 0) void this.crashes.catchUp(0);
    }
  }

  /** Gives up on the messages and dumps that will not be completed. */
  async expire(now = Date.now()): Promise<void> {
    await this.store.write(async (tables) => {
      const deliveries = [...(await expireChunks(tables, now)), ...(await expireDumps(tables, now))];
      return writeDeliveries(tables, [deliveries], this.nextId);
    });
    await this.crashes.catchUp(0);
  }

  async idle(): Promise<void> {
    await this.replaying;
    await this.streams.idle();
    await this.commits.idle();
  }

  /** Most uploads stand alone and are handled side by side. The pieces of a stream take turns. */
  private route(upload: Upload, handling: Handling): Promise<IngestReceipt> {
    const { bytes, device = UNIDENTIFIED, stream = '' } = upload;
    const format = upload.format === undefined ? detectFormat(bytes, {}) : formatNamed(upload.format);
    const isOpaque = upload.format === undefined && format === consoleFormat && isBinary(bytes);
    const isOpen = this.streams.get(device, stream) !== undefined || this.streams.isBusy(device, stream);
    if (upload.stream === undefined && !format.isContinuous && !isOpaque && !isOpen) {
      return decodeInSlices(format.createDecoder(this.optionsFor(upload, {})), bytes).then((items) =>
        this.commit(items, upload),
      );
    }
    return this.streams.inTurn(device, stream, () => this.continueStream(upload, format, isOpaque, handling));
  }

  private async continueStream(
    upload: Upload,
    detected: Format,
    isOpaque: boolean,
    handling: Handling,
  ): Promise<IngestReceipt> {
    const {
      device = UNIDENTIFIED,
      stream: id = '',
      bytes: _bytes,
      idempotencyKey: _key,
      ageMs = 0,
      ...details
    } = upload;
    const { patience = 'live', held } = handling;
    const stored = this.streams.get(device, id);
    const continued = stored && continues(stored, upload, detected) ? stored : undefined;
    if (stored && !continued) await this.close(stored);
    let format = continued ? formatNamed(continued.format) : detected;
    const files = format.needs || isOpaque ? await this.files.find(device, upload) : {};
    if (isOpaque && !continued) format = detectFormat(upload.bytes, files);

    const isHeld = format.needs !== undefined && files[format.needs] === undefined;
    const clock = { ticks: continued?.ticks ?? 0 };
    const options = { ...this.optionsFor(upload, files), clock };
    const all = concatBytes([continued?.pending ?? NOTHING, upload.bytes]);
    const mayBeCut = upload.stream !== undefined || format.needs !== undefined;
    const cut = all.length - (isHeld || !mayBeCut ? 0 : pendingIn(all, format, options, patience));
    const items = isHeld ? [] : await decodeInSlices(format.createDecoder(options), all.subarray(0, cut));

    const capturedAt = Date.now() - ageMs;
    const sender = JSON.stringify({ ...details, device: upload.device, stream: upload.stream, format: format.name });
    const isWorthKeeping = isHeld || cut < all.length || (upload.stream !== undefined && clock.ticks > 0);
    const row: StreamRow | undefined =
      isWorthKeeping && patience !== 'closed'
        ? {
            device,
            id,
            format: format.name,
            pending: all.slice(cut),
            ticks: clock.ticks,
            details: sender,
            updated_at: patience === 'live' ? Date.now() : capturedAt,
            is_quiet: patience === 'quiet',
          }
        : undefined;
    const receipt = await this.commit(
      items,
      upload,
      async (tables) => {
        await this.streams.write(tables, device, id, row);
        if (held !== undefined) await tables.streams.release(held);
        if (!isHeld || all.length === 0) return;
        const needs = format.needs ?? '';
        await tables.streams.hold({
          id: this.nextId(),
          device,
          needs,
          size: all.length,
          bytes: all,
          details: sender,
          captured_at: capturedAt,
        });
      },
      isHeld,
    );
    if (!receipt.duplicate) this.streams.note(device, id, row);
    return isHeld ? { ...receipt, waitingFor: format.needs } : receipt;
  }

  private async close({ details, format }: StreamRow): Promise<void> {
    const upload = { ...(JSON.parse(details) as Upload), bytes: NOTHING };
    await this.continueStream(upload, formatNamed(format), false, { patience: 'closed' });
  }

  private optionsFor({ clockHz, baseAddress, labels }: Upload, files: BuildFiles): FormatOptions {
    return { ...files, key: this.chunkKey, clockHz, baseAddress, labels };
  }

  private async commit(
    items: Decoded[],
    upload: Upload,
    alongside?: (tables: Tables) => Promise<void>,
    isHeld = false,
  ): Promise<IngestReceipt> {
    const { deliveries, remember } = this.sorter.sort(items, upload, Date.now());
    deliveries[0].alongside = alongside;
    if (isHeld) deliveries[0].isRelay = false;
    const receipt = await this.commits.submit(deliveries);
    remember();
    return receipt;
  }
}

function isBinary(bytes: Uint8Array): boolean {
  return !looksLikeText(bytes.subarray(0, 4096)) && encodingOf(bytes) === 'other';
}

/** The middle of a stream looks like nothing in particular, so it is taken for what came before unless it shows otherwise. */
function continues({ format }: StreamRow, upload: Upload, detected: Format): boolean {
  if (upload.format !== undefined) return upload.format === format;
  if (upload.stream !== undefined || detected.name === format) return true;
  const isLines = looksLikeText(upload.bytes) && upload.bytes.includes(0x0a);
  return !isLines && detected === consoleFormat;
}

/** Lets other requests run between the slices of a large upload. */
async function decodeInSlices(decoder: Decoder<Decoded>, bytes: Uint8Array): Promise<Decoded[]> {
  const slices: Decoded[][] = [];
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
    if (at > 0) await setImmediate();
    slices.push(decoder.push(bytes.subarray(at, at + SLICE_BYTES)));
  }
  slices.push(decoder.end());
  return slices.flat();
}
