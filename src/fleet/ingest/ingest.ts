import { isOpaque, mayContinue } from '../../formats/carry/stream-format.js';
import type { Format } from '../../formats/decoder.js';
import { detectFormat, formatNamed } from '../../formats/registry.js';
import type { IngestReceipt } from '../../model/api.js';
import { forEachApart } from '../../model/each-apart.js';
import { FieldtraceError } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import { MAX_AGE_MS } from '../../model/plausible-time.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { GroupCommit } from '../../store/sql/group-commit.js';
import type { Store } from '../../store/store.js';
import type { CrashProcessor } from '../crashes/crash-processor.js';
import { Admission } from './admission.js';
import { Committer } from './committer.js';
import { OVERTAKEN } from './delivery.js';
import { MAX_CLOCK_SKEW_MS } from './device-rows.js';
import { replayHeld } from './held-uploads.js';
import { DEFAULT_DEVICE_RATE, RECEIPT_MS } from './limits.js';
import { Streams } from './streams.js';
import { type DecodingDefaults, formatOptionsOf, type Upload } from './upload.js';
import { expireWholes, staleWholes } from './wholes.js';
import { writeCommits } from './writer.js';

/** A sender that reads its crash back finds it analysed, unless that takes longer than this. */
const ANALYSIS_WAIT_MS = 3000;
const MQTT_RECEIPT_MS = 3600_000;
const ROWS_AT_ONCE = 10_000;
const WHOLES_AT_ONCE = 100;

export interface IngestOptions extends DecodingDefaults {
  /** Records a second that one device may send. */
  deviceRate?: number;
  /** Hears of failures in background work, which is tried again. */
  onError(error: unknown): void;
}

export class Ingest {
  readonly admission: Admission;
  private readonly committer: Committer;
  private readonly streams: Streams;
  private readonly replays = new Turns(1);

  constructor(
    private readonly store: Store,
    private readonly crashes: CrashProcessor,
    private readonly options: IngestOptions,
  ) {
    this.admission = new Admission(options.deviceRate ?? DEFAULT_DEVICE_RATE);
    this.committer = new Committer(store, this.admission);
    this.streams = new Streams(store, this.committer, options);
  }

  /** Resolves once the upload is on disk. */
  async submit(given: Upload): Promise<IngestReceipt> {
    // Such an age comes from a gateway whose clock was set after the capture.
    const upload = (given.ageMs ?? 0) > MAX_AGE_MS ? { ...given, ageMs: 0 } : given;
    const receipt = await (upload.stream === undefined ? this.submitAlone(upload) : this.streams.add(upload));
    if (!receipt.duplicate && receipt.crashes > 0) await this.crashes.catchUp(upload.isPatient ? 0 : ANALYSIS_WAIT_MS);
    return receipt;
  }

  /** Decodes the uploads that were waiting for a file that has now come. Returns how many records they gave. */
  replayHeld(): Promise<number> {
    return this.replays.take(() => replayHeld(this.store.read, this.streams, this.options.onError));
  }

  /** Stores what silent streams hold back, and mends what a jump of the server's clock has left. */
  async settle(now = Date.now()): Promise<void> {
    const jobs = [() => this.streams.settle(now, () => void this.crashes.catchUp(0)), () => this.redateDevices()];
    await forEachApart(jobs, (job) => job());
  }

  /** Gives up on the wholes that will not be completed, and forgets what will not be sent again. */
  async expire(now = Date.now()): Promise<void> {
    const { store } = this;
    const giveUp = async (): Promise<void> => {
      // Many go into one commit, and one that fails is found and left out.
      const commits = new GroupCommit<string, undefined>(store, async (tables, wholes) => {
        await writeCommits(tables, [{ deliveries: await expireWholes(tables, wholes, now) }]);
        return wholes.map(() => undefined);
      });
      await forEachApart(await staleWholes(store.read, now), (whole) => commits.submit(whole), WHOLES_AT_ONCE);
    };
    const forgetCarried = async (): Promise<void> => {
      for (let count = ROWS_AT_ONCE; count === ROWS_AT_ONCE; )
        count = await store.write(async ({ carried, parts }) => {
          const keys = await carried.removeExpired(now, ROWS_AT_ONCE);
          await parts.remove(keys);
          return keys.length;
        });
    };
    const forgetReceipts = (): Promise<void> =>
      store.write(async ({ receipts }) => {
        await receipts.removeOlder('receipts', now - RECEIPT_MS);
        await receipts.removeOlder('mqtt_receipts', now - MQTT_RECEIPT_MS);
      }, []);
    await forEachApart([giveUp, forgetCarried, forgetReceipts, () => this.crashes.catchUp(0)], (job) => job());
  }

  async idle(): Promise<void> {
    await this.replays.take(() => this.streams.idle());
    await this.committer.idle();
  }

  /** Most uploads stand alone, and are handled side by side. */
  private async submitAlone(upload: Upload): Promise<IngestReceipt> {
    const { bytes } = upload;
    const format = upload.format === undefined ? detectFormat(bytes, {}) : formatNamed(upload.format);
    const isStream = this.isOfStream(upload, format);
    if (isStream instanceof Promise ? await isStream : isStream) return this.streams.add(upload);
    try {
      return await this.committer.commit(format.createDecoder(formatOptionsOf(upload, this.options)), bytes, upload);
    } catch (error) {
      throw error === OVERTAKEN ? new FieldtraceError('unavailable', OVERTAKEN.message) : error;
    }
  }

  /** A format that needs a file from the build cannot be cut into records by its sender, so its uploads are one stream. */
  private isOfStream(
    { bytes, format: name, device = UNIDENTIFIED }: Upload,
    format: Format,
  ): boolean | Promise<boolean> {
    if (format.needs !== undefined) return true;
    if (name !== undefined) return false;
    return isOpaque(bytes, format) || (mayContinue(bytes, undefined, format) && this.streams.isOpen(device));
  }

  /** A device that was last seen in the future could never fall silent. */
  private async redateDevices(): Promise<void> {
    if (await this.store.read.devices.anySeenAfter(Date.now() + MAX_CLOCK_SKEW_MS))
      await this.store.write(({ devices }) => devices.redate(Date.now() + MAX_CLOCK_SKEW_MS, Date.now()));
  }
}
