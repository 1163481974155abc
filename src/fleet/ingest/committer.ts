import { setImmediate } from 'node:timers/promises';
import type { Decoded, Decoder } from '../../formats/decoder.js';
import type { OpenSession } from '../../formats/ferrite/attribution.js';
import type { IngestReceipt } from '../../model/api.js';
import { FieldtraceError } from '../../model/errors.js';
import { KeyedTurns, Turns } from '../../model/parallel.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { GroupCommit } from '../../store/sql/group-commit.js';
import type { Store, Tables } from '../../store/store.js';
import type { Admission } from './admission.js';
import type { Delivery } from './delivery.js';
import { MAX_RECORDS_PER_UPLOAD } from './limits.js';
import { needsSessions, sortByDevice } from './sorter.js';
import type { Upload } from './upload.js';
import { writeDeliveries } from './writer.js';

const SLICE_BYTES = 64 * 1024;
const LARGE_BYTES = 2 ** 20;
/** ferrite's transports send the chunks of a session within seconds, and its gateway retries within a few more. */
export const SESSION_MS = 60_000;

export interface Extras {
  /** Further work for the same transaction. */
  alongside?(tables: Tables): Promise<void>;
  /** The device has been heard from, although there are no records. */
  isHeld?: boolean;
}

/** Takes bytes through decoding and sorting to the commit, within the limits. */
export class Committer {
  private readonly commits: GroupCommit<readonly Delivery[], IngestReceipt>;
  private readonly senders = new KeyedTurns();
  private readonly largeUploads = new Turns(1);

  constructor(
    private readonly store: Store,
    private readonly admission: Admission,
  ) {
    this.commits = new GroupCommit(store, writeDeliveries);
  }

  commit(
    decoder: Decoder<Decoded> | undefined,
    bytes: Uint8Array,
    upload: Upload,
    extras: Extras = {},
  ): Promise<IngestReceipt> {
    if (bytes.length < LARGE_BYTES) return this.decodeAndStore(decoder, bytes, upload, extras);
    return this.largeUploads.take(() => this.decodeAndStore(decoder, bytes, upload, extras));
  }

  async idle(): Promise<void> {
    await this.largeUploads.take(() => this.senders.idle());
    await this.commits.idle();
  }

  private async decodeAndStore(
    decoder: Decoder<Decoded> | undefined,
    bytes: Uint8Array,
    upload: Upload,
    extras: Extras,
  ): Promise<IngestReceipt> {
    const items: Decoded[] = [];
    const keep = (more: Decoded[] = []): void => {
      for (const item of more) items.push(item);
      this.admission.hold(more.length);
      if (items.length > MAX_RECORDS_PER_UPLOAD)
        throw new FieldtraceError(
          'too-large',
          `The upload is past the limit of ${MAX_RECORDS_PER_UPLOAD} records. Send it in parts.`,
        );
    };
    try {
      for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
        // Other requests run between the slices of a large upload.
        if (at > 0) await setImmediate();
        keep(decoder?.push(bytes.subarray(at, at + SLICE_BYTES)));
      }
      keep(decoder?.end());
      if (!needsSessions(items, upload))
        return await this.submit(sortByDevice(items, upload, []).deliveries, upload, extras);
      const sender = JSON.stringify([upload.peer, upload.device, upload.stream]);
      return await this.senders.take(sender, () => this.continueSessions(sender, items, upload, extras));
    } finally {
      this.admission.release(items.length);
    }
  }

  private async continueSessions(id: string, items: Decoded[], upload: Upload, extras: Extras): Promise<IngestReceipt> {
    const row = await this.store.read.streams.sender(id);
    const carried = row && Date.now() - row.heard_at < SESSION_MS ? (JSON.parse(row.sessions) as OpenSession[]) : [];
    const { deliveries, sessions } = sortByDevice(items, upload, carried);
    const alongside = async (tables: Tables): Promise<void> => {
      await extras.alongside?.(tables);
      if (carried.length + sessions.length > 0)
        await tables.streams.saveSender({ id, sessions: JSON.stringify(sessions), heard_at: Date.now() });
    };
    return this.submit(deliveries, upload, { ...extras, alongside });
  }

  private async submit(
    deliveries: [Delivery, ...Delivery[]],
    upload: Upload,
    { alongside, isHeld }: Extras,
  ): Promise<IngestReceipt> {
    const [own] = deliveries;
    own.alongside = alongside;
    if (isHeld) own.isRelay = false;
    const stranger = upload.isBound && deliveries[1]?.device;
    if (stranger)
      throw new FieldtraceError('forbidden', `The key is that of ${own.device}, and the upload names ${stranger}.`);

    // Chunks of the SDK that come without a sender may be of any number of devices.
    const charged = deliveries.filter(
      (each) => !each.isRelay || (each.chunks.length > 0 && each.device !== UNIDENTIFIED),
    );
    const accountOf = ({ device }: Delivery): string => (device === UNIDENTIFIED ? (upload.peer ?? device) : device);
    if (!upload.isPatient) for (const each of charged) this.admission.check(accountOf(each));
    const finishers = charged.map((each) =>
      this.admission.charge(
        accountOf(each),
        each.records.length + each.chunks.length + each.ferrite.length + each.pieces.length,
      ),
    );
    try {
      return await this.commits.submit(deliveries);
    } finally {
      for (const finish of finishers) finish();
    }
  }
}
