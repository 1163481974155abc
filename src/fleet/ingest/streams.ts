import { newBookmark, type Patience, Resumption } from '../../formats/carry/resumption.js';
import {
  beginsOtherFormat,
  formatOfHead,
  isOpaque,
  isText,
  isWholeFileFormat,
  mayContinue,
} from '../../formats/carry/stream-format.js';
import type { Format } from '../../formats/decoder.js';
import { detectFormat, formatNamed } from '../../formats/registry.js';
import type { IngestReceipt } from '../../model/api.js';
import { concatBytes } from '../../model/bytes.js';
import { forEachApart } from '../../model/each-apart.js';
import { hasCode, messageOf } from '../../model/errors.js';
import { KeyedTurns, Turns } from '../../model/parallel.js';
import { MAX_AHEAD_MS } from '../../model/plausible-time.js';
import { UNIDENTIFIED } from '../../model/records.js';
import type { RecordRow } from '../../store/schema/schema.js';
import type { Store, Tables } from '../../store/store.js';
import { BuildFileFinder, type BuildFiles } from '../symbols/build-files.js';
import type { Committer } from './committer.js';
import { type Extras, OVERTAKEN } from './delivery.js';
import { hold } from './held-uploads.js';
import { CLOSED_MS, MAX_PENDING_BYTES, QUIET_MS } from './limits.js';
import { PieceQueue } from './piece-queue.js';
import {
  loadStream,
  MAX_TAIL_BYTES,
  type NextStream,
  pendingOf,
  pendingSizeOf,
  type StoredStream,
  saveStream,
  streamKey,
} from './stream-state.js';
import {
  acknowledged,
  type DecodingDefaults,
  formatOptionsOf,
  keyedReceiptOf,
  senderOf,
  type Upload,
} from './upload.js';

const BATCH = 1000;
const FLUSHES_AT_ONCE = 16;
const RETRY_MS = 60_000;
/** A long record is decoded again when it has grown by this share, so that its pieces take linear time. */
const GROWTH = 1 / 8;
const MARK_BYTES = 32;
const NOTHING = new Uint8Array();

/** A piece of a stream, or a silence. */
interface Step {
  key: string;
  stored?: StoredStream;
  upload: Upload;
  patience: Patience;
  alongside?(tables: Tables): Promise<void>;
}

/** Uploads that continue one another. */
export class Streams {
  readonly files: BuildFileFinder;
  private readonly turns = new KeyedTurns();
  private readonly queue = new PieceQueue(this.turns, (key, upload) => this.take(key, upload));
  private readonly longRecords = new Turns(2);

  constructor(
    private readonly store: Store,
    private readonly committer: Committer,
    private readonly defaults: DecodingDefaults,
  ) {
    this.files = new BuildFileFinder(store.read);
  }

  /** Whether the device's uploads without a stream id have left something unfinished. */
  isOpen(device: string): boolean | Promise<boolean> {
    const key = streamKey(device);
    const { read } = this.store;
    return this.turns.isBusy(key) || (read.carried.mayHave(key) && loadStream(read, key).then(Boolean));
  }

  /** The pieces of a stream take turns. */
  add(upload: Upload, alongside?: Step['alongside']): Promise<IngestReceipt> {
    const key = streamKey(upload.device ?? UNIDENTIFIED, upload.stream);
    return alongside ? this.turns.take(key, () => this.take(key, upload, alongside)) : this.queue.add(key, upload);
  }

  /** Stores what the streams that have fallen silent were holding back. `onCrash` hears if that was a crash. */
  async settle(now: number, onCrash: () => void): Promise<void> {
    const ahead = now + CLOSED_MS + MAX_AHEAD_MS;
    const settleOne = async (key: string): Promise<void> => {
      const stored = await loadStream(this.store.read, key);
      if (!stored || stored.row.due_at === null) return;
      const { row } = stored;
      if (stored.row.due_at > now && row.expires_at <= ahead) return;
      try {
        if ((await this.flush(stored, now >= row.expires_at ? 'closed' : 'quiet')).crashes > 0) onCrash();
      } catch (error) {
        if (error === OVERTAKEN) return;
        // Or it would be the first in every round.
        const later = { ...row, due_at: now + RETRY_MS };
        await this.store.write(
          async ({ carried }) => {
            if ((await carried.get([key])).get(key)?.revision === row.revision)
              await carried.save(new Map([[key, later]]));
          },
          [key],
        );
        throw error;
      }
    };
    const keys = await this.store.read.carried.due(now, ahead, BATCH);
    await forEachApart(keys, (key) => this.turns.take(key, () => settleOne(key)), FLUSHES_AT_ONCE);
  }

  idle(): Promise<void> {
    return this.turns.idle();
  }

  private async take(key: string, upload: Upload, alongside?: Step['alongside']): Promise<IngestReceipt> {
    for (;;) {
      try {
        let stored = await loadStream(this.store.read, key);
        const silence = stored && this.breakBefore(upload, stored);
        if (stored && silence && !(await this.isResend(upload))) {
          await this.flush(stored, silence);
          stored = await loadStream(this.store.read, key);
        }
        return await this.advance({ key, stored, upload, patience: 'live', alongside });
      } catch (error) {
        if (error !== OVERTAKEN) throw error;
      }
    }
  }

  private async isResend(upload: Upload): Promise<boolean> {
    const receipt = keyedReceiptOf(upload);
    return receipt !== undefined && (await this.store.read.receipts.among([receipt])).size > 0;
  }

  /** What a piece shows of the stream before it: that it is over, or that what it holds back is of other software. */
  private breakBefore(upload: Upload, { row, state }: StoredStream): Patience | undefined {
    const { bytes, stream } = upload;
    if (state.format === undefined) return undefined;
    const format = formatNamed(state.format);
    if ((upload.format ?? state.format) !== state.format) return 'closed';
    // After a file that is not whole, only a mark at the very beginning shows the next.
    const head = row.due_at === null ? bytes : bytes.subarray(0, MARK_BYTES);
    if (isWholeFileFormat(format) && format.detect?.(head, {}, true)) return 'closed';
    if (upload.format === undefined) {
      const isOther =
        stream === undefined
          ? !mayContinue(bytes, state.format, detectFormat(bytes, {}))
          : row.due_at === null && beginsOtherFormat(bytes, format, state.wasText ?? isText(bytes));
      if (isOther) return 'closed';
    }
    const isOtherSoftware = (['softwareType', 'softwareVersion', 'buildId'] as const).some(
      (name) => upload[name] !== state.sender[name],
    );
    return isOtherSoftware && row.due_at !== null ? 'quiet' : undefined;
  }

  /** What the pending bytes can never be stored as is counted as skipped, so that the stream goes on. */
  private async flush(stored: StoredStream, patience: Patience): Promise<IngestReceipt> {
    const { row, state } = stored;
    const upload = acknowledged(state.sender, state.capturedAt);
    try {
      return await this.advance({ key: row.key, stored, upload, patience });
    } catch (error) {
      if (!(['too-large', 'bad-input', 'usage'] as const).some((code) => hasCode(error, code))) throw error;
      const skipped = { type: 'skipped' as const, bytes: pendingSizeOf(state), reason: messageOf(error) };
      const extras = (): Extras => saveStream(row.key, row.device, stored);
      return this.committer.commit({ push: () => [], end: () => [skipped] }, NOTHING, upload, { extras });
    }
  }

  private async advance(step: Step): Promise<IngestReceipt> {
    const { stored, upload, patience } = step;
    if (!stored) return this.decode(step, upload.bytes);
    const decode = async (): Promise<IngestReceipt> =>
      this.decode(step, concatBytes([await pendingOf(this.store.read, stored), upload.bytes]));
    const { tail, ...state } = stored.state;
    if (typeof tail === 'string') return decode();
    if (patience !== 'live' || tail + upload.bytes.length >= state.bookmark.seen * (1 + GROWTH))
      return this.longRecords.take(decode);
    const next = { ...this.nextOf(step, 'quiet', state), pending: upload.bytes, after: tail };
    return this.commitState(step, next);
  }

  /** `all` is the pending bytes and the new ones. */
  private async decode(step: Step, all: Uint8Array): Promise<IngestReceipt> {
    const { key, stored, upload, patience } = step;
    const { device = UNIDENTIFIED, stream } = upload;
    const { format, files } = await this.formatOf(step, all);
    const bookmark = stored?.state.bookmark ?? newBookmark<RecordRow>();
    if (!format) {
      const next = this.nextOf(step, patience === 'live' ? 'quiet' : 'closed', { bookmark });
      return this.commitState(step, { ...next, pending: all });
    }
    const wasText = upload.format === undefined ? (stored?.state.wasText ?? isText(all)) : undefined;
    if (format.needs && files[format.needs] === undefined) {
      const next = this.nextOf(step, undefined, { format: format.name, wasText, bookmark: newBookmark() });
      const waiting = { ...upload, bytes: all, format: format.name };
      const alongside = async (tables: Tables): Promise<void> => {
        await step.alongside?.(tables);
        await hold(tables, waiting, format.needs ?? '');
      };
      const receipt = await this.commitState(
        { ...step, alongside },
        patience === 'closed' ? undefined : { ...next, pending: NOTHING },
      );
      return { ...receipt, waitingFor: format.needs };
    }

    const options = Object.assign(formatOptionsOf(upload, this.defaults), files);
    const mayBeCut = stream !== undefined || format.needs !== undefined;
    const piece = new Resumption(format, options, bookmark, mayBeCut ? patience : 'closed', MAX_PENDING_BYTES);
    const extras = (): Extras => {
      const { pendingBytes, waitsFor, unfinished, revisions } = piece;
      const hasMemory = wasText !== undefined || Object.keys(piece.bookmark.memory).length > 0;
      const isKept = patience !== 'closed' && (pendingBytes > 0 || (stream !== undefined && hasMemory));
      const next = this.nextOf(step, waitsFor, { format: format.name, wasText, bookmark: piece.bookmark });
      // Bytes that lie in parts are not written again.
      const old = all.length - upload.bytes.length;
      const after =
        pendingBytes === all.length && old > MAX_TAIL_BYTES && typeof stored?.state.tail === 'number' ? old : 0;
      const pending = all.subarray(all.length - pendingBytes + after);
      const saving = saveStream(key, device, stored, isKept ? Object.assign(next, { pending, after }) : undefined);
      return Object.assign(withWork(saving, step), { unfinished, revisions });
    };
    return this.committer.commit(piece, all, upload, { extras, isOwed: all.length > upload.bytes.length });
  }

  private async formatOf(
    { stored, upload, patience }: Step,
    all: Uint8Array,
  ): Promise<{ format?: Format; files: BuildFiles }> {
    const findFiles = (): Promise<BuildFiles> => this.files.find(upload.device ?? UNIDENTIFIED, upload);
    const name = stored?.state.format ?? upload.format;
    const first = name === undefined ? detectFormat(all, {}) : formatNamed(name);
    const files = first.needs || (name === undefined && isOpaque(all, first)) ? await findFiles() : {};
    if (name !== undefined || first.needs) return { format: first, files };
    const given = isOpaque(all, first) ? files : {};
    return { format: formatOfHead(all, given, upload.stream === undefined ? 'closed' : patience), files };
  }

  private nextOf(
    { stored, upload, patience }: Step,
    waitsFor: Patience | undefined,
    { format, wasText, bookmark }: Pick<NextStream['state'], 'format' | 'wasText' | 'bookmark'>,
  ): Omit<NextStream, 'pending'> {
    const now = Date.now();
    const expiry = Math.min(
      now + CLOSED_MS,
      (patience !== 'live' && stored?.row.expires_at) || Number.POSITIVE_INFINITY,
    );
    return {
      state: { format, wasText, bookmark, sender: senderOf(upload) },
      ageMs: upload.ageMs ?? 0,
      due_at: waitsFor === undefined ? null : waitsFor === 'quiet' ? now + QUIET_MS : expiry,
      expires_at: expiry,
    };
  }

  /** For a step that gives no records yet. */
  private commitState(step: Step, next: NextStream | undefined): Promise<IngestReceipt> {
    const { key, stored, upload } = step;
    const extras = (): Extras => withWork(saveStream(key, upload.device ?? UNIDENTIFIED, stored, next), step);
    return this.committer.commit(undefined, NOTHING, upload, { extras, isHeld: step.alongside !== undefined });
  }
}

function withWork(extras: Extras, { alongside }: Step): Extras {
  if (!alongside) return extras;
  return {
    carries: extras.carries,
    async alongside(tables) {
      await extras.alongside?.(tables);
      await alongside(tables);
    },
  };
}
