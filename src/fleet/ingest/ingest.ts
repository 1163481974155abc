import { consoleFormat } from '../../formats/console/format.js';
import { looksLikeText } from '../../formats/console/noise.js';
import { encodingOf } from '../../formats/encoding/utf16.js';
import { detectFormat, formatNamed } from '../../formats/registry.js';
import type { IngestReceipt } from '../../model/api.js';
import { Turns } from '../../model/parallel.js';
import { UNIDENTIFIED } from '../../model/records.js';
import type { Store } from '../../store/store.js';
import type { CrashProcessor } from '../crashes/crash-processor.js';
import { Admission } from './admission.js';
import { Committer, SESSION_MS } from './committer.js';
import { expireDumps } from './dump-pieces.js';
import { DEFAULT_DEVICE_RATE } from './limits.js';
import { expireChunks } from './reassembler.js';
import { Streams } from './streams.js';
import { formatOptionsOf, type Upload } from './upload.js';
import { writeDeliveries } from './writer.js';

/** A sender that reads its crash back finds it analysed, unless that takes longer than this. */
const ANALYSIS_WAIT_MS = 3000;
const RECEIPT_MS = 30 * 86_400_000;
const MQTT_RECEIPT_MS = 3600_000;

export interface IngestOptions {
  /** The AES key of ferrite's encrypted chunks, in hex. */
  chunkKey?: string;
  /** Records a second that one device may send. */
  deviceRate?: number;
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
    this.streams = new Streams(store, this.committer, options.chunkKey);
  }

  /** Resolves once the upload is on disk. */
  async submit(upload: Upload): Promise<IngestReceipt> {
    const { bytes, device = UNIDENTIFIED } = upload;
    const format = upload.format === undefined ? detectFormat(bytes, {}) : formatNamed(upload.format);
    const isGuess = upload.format === undefined && format === consoleFormat;
    const isOpaque = isGuess && !looksLikeText(bytes.subarray(0, 4096)) && encodingOf(bytes) === 'other';
    const mayContinue =
      upload.stream !== undefined || format.isContinuous || isOpaque || (isGuess && this.streams.isOpen(device));
    // Most uploads stand alone, and are handled side by side.
    const receipt = (mayContinue instanceof Promise ? await mayContinue : mayContinue)
      ? await this.streams.add(upload, format, { isOpaque })
      : await this.committer.commit(
          format.createDecoder(formatOptionsOf(upload, this.options.chunkKey)),
          bytes,
          upload,
        );
    if (!receipt.duplicate && receipt.crashes > 0) await this.crashes.catchUp(upload.isPatient ? 0 : ANALYSIS_WAIT_MS);
    return receipt;
  }

  /** Decodes the uploads that were waiting for a file that has now come. Returns how many records they gave. */
  replayHeld(): Promise<number> {
    return this.replays.take(() => this.streams.replayHeld());
  }

  async settle(now = Date.now()): Promise<void> {
    if ((await this.streams.settle(now)) > 0) void this.crashes.catchUp(0);
  }

  /** Gives up on the messages and dumps that will not be completed, and forgets what will not be sent again. */
  async expire(now = Date.now()): Promise<void> {
    await this.store.write(async (tables) => {
      await writeDeliveries(tables, [[...(await expireChunks(tables, now)), ...(await expireDumps(tables, now))]]);
      await tables.streams.removeSenders(now - SESSION_MS);
    });
    await this.store.write(async ({ receipts }) => {
      await receipts.removeOlder('receipts', now - RECEIPT_MS);
      await receipts.removeOlder('mqtt_receipts', now - MQTT_RECEIPT_MS);
    }, []);
    await this.crashes.catchUp(0);
  }

  async idle(): Promise<void> {
    await this.replays.take(() => this.streams.idle());
    await this.committer.idle();
  }
}
