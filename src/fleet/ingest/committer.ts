import { hash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { Decoded, Decoder } from '../../formats/decoder.js';
import type { IngestReceipt } from '../../model/api.js';
import { FieldtraceError } from '../../model/errors.js';
import { KeyedTurns, Turns } from '../../model/parallel.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { GroupCommit } from '../../store/sql/group-commit.js';
import type { Store } from '../../store/store.js';
import type { Admission } from './admission.js';
import type { Carry, Commit, Delivery, Extras } from './delivery.js';
import { Intake } from './intake.js';
import { CLOSED_MS, MAX_COMMIT_WEIGHT, RECEIPT_MS } from './limits.js';
import { slicesOf } from './slices.js';
import { type Run, runIn, sortByDevice } from './sorter.js';
import type { Upload } from './upload.js';
import { addWarnings } from './warnings.js';
import { bytesOf, weightOfDelivery } from './weight.js';
import { writeCommits } from './writer.js';

const SLICE_BYTES = 64 * 1024;
/** Several of these, decoded at once, would pass the limit of records that wait. */
const LARGE_BYTES = 4 * 2 ** 20;

export interface Handling {
  /** Called when all has been decoded. */
  extras?(): Extras;
  /** The device has been heard from, although there are no records. */
  isHeld?: boolean;
  /** Some of the bytes have been acknowledged, so that it is too late to refuse them. */
  isOwed?: boolean;
}

type Source = Pick<Decoder<Decoded>, 'push' | 'end'>;
type Deliveries = [Delivery, ...Delivery[]];

/** Takes bytes through decoding and sorting to the commit, within the limits. */
export class Committer {
  private readonly commits: GroupCommit<Commit, IngestReceipt>;
  private readonly runs = new KeyedTurns();
  private readonly senders = new KeyedTurns();
  private readonly largeUploads = new Turns(1);

  constructor(
    private readonly store: Store,
    private readonly admission: Admission,
  ) {
    this.commits = new GroupCommit(store, writeCommits, MAX_COMMIT_WEIGHT);
  }

  commit(
    source: Source | undefined,
    bytes: Uint8Array,
    upload: Upload,
    handling: Handling = {},
  ): Promise<IngestReceipt> {
    const work = (): Promise<IngestReceipt> => this.decodeAndStore(source, bytes, upload, handling);
    if (bytes.length <= SLICE_BYTES) return work();
    // However many a sender has under way, it gets one turn between the requests of others.
    const sender = accountOf(upload.device ?? UNIDENTIFIED, upload);
    return this.senders.take(sender, bytes.length < LARGE_BYTES ? work : () => this.largeUploads.take(work));
  }

  async idle(): Promise<void> {
    await this.senders.idle();
    await this.runs.idle();
    await this.commits.idle();
  }

  private async decodeAndStore(
    source: Source | undefined,
    bytes: Uint8Array,
    upload: Upload,
    handling: Handling,
  ): Promise<IngestReceipt> {
    const intake = new Intake(this.admission, bytes.length);
    try {
      for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
        // Other requests run between the slices of a large upload.
        if (at > 0) await setImmediate();
        intake.add(source?.push(bytes.subarray(at, at + SLICE_BYTES)));
      }
      intake.add(source?.end());
      const { items } = intake;
      const extras = handling.extras?.() ?? {};
      const store = (deliveries: Deliveries): Promise<IngestReceipt> =>
        this.submit(deliveries, bytes, upload, handling, extras);
      const run = runIn(items);
      const isOneStream = upload.stream !== undefined;
      if (!run?.following.needsMemory(run.items, isOneStream))
        return await store(sortByDevice(items, upload, run?.following.attribute(run.items, undefined, false).owners));
      // A stream may go on from another address.
      const key = JSON.stringify([
        run.kind,
        isOneStream && upload.device ? null : upload.peer,
        upload.device,
        upload.stream,
      ]);
      return await this.runs.take(key, async () => store(await this.continueRun(key, run, items, upload, extras)));
    } finally {
      intake.release();
    }
  }

  /** It adds to the extras what the run leaves open. */
  private async continueRun(
    key: string,
    run: Run,
    items: Decoded[],
    upload: Upload,
    extras: Extras,
  ): Promise<Deliveries> {
    const { device = UNIDENTIFIED, stream } = upload;
    const row = (await this.store.read.carried.get([key])).get(key);
    const isAlive = row && (stream !== undefined || row.expires_at > Date.now());
    const { owners, open } = run.following.attribute(
      run.items,
      isAlive ? JSON.parse(row.state) : undefined,
      stream !== undefined,
    );
    const expiry = Date.now() + (stream === undefined ? run.following.patienceMs : CLOSED_MS);
    const next = (): ReturnType<Carry['next']> =>
      open === undefined
        ? null
        : { key, device, state: JSON.stringify(open), due_at: null, expires_at: expiry, revision: '' };
    if (row || open !== undefined) extras.carries = [...(extras.carries ?? []), { key, next }];
    return sortByDevice(items, upload, owners);
  }

  private async submit(
    given: Deliveries,
    bytes: Uint8Array,
    upload: Upload,
    { isHeld, isOwed }: Handling,
    extras: Extras,
  ): Promise<IngestReceipt> {
    const deliveries = upload.isBound && given.length > 1 ? [withoutStrangers(given, isOwed)] : given;
    if (isHeld) given[0].isRelay = false;

    const weights = deliveries.map(weightOfDelivery);
    const charges: [string, number][] = [];
    for (const [i, { device, isRelay, messages, parts }] of deliveries.entries()) {
      // Messages that come without a sender may be of any number of devices.
      if (!isRelay || (messages.length + parts.length > 0 && device !== UNIDENTIFIED))
        charges.push([accountOf(device, upload), (weights[i] ?? 1) - 1]);
    }
    if (!upload.isPatient) for (const [account] of charges) this.admission.check(account);
    const finishers = charges.map(([account, weight]) => this.admission.charge(account, weight));
    try {
      const weight = weights.reduce((sum, each) => sum + each);
      const isKeyed = upload.idempotencyKey !== undefined || upload.mqtt !== undefined;
      const sender = accountOf(given[0].device, upload);
      const commit: Commit = Object.assign({ deliveries, isKeyed, joined: upload.joined }, extras);
      if (weight <= MAX_COMMIT_WEIGHT) return await this.commits.submit(commit, sender, weight);
      const key = JSON.stringify(['slices', given[0].device, upload.idempotencyKey, hash('sha256', bytes)]);
      return await this.runs.take(key, () => this.submitSlices(key, sender, commit));
    } finally {
      for (const finish of finishers) finish();
    }
  }

  /** Each slice notes how far the upload has got, so that after a failure its resend stores only the rest. */
  private async submitSlices(key: string, sender: string, commit: Commit): Promise<IngestReceipt> {
    const { deliveries, isKeyed, joined, unfinished, carries = [] } = commit;
    const [{ device }] = deliveries as Deliveries;
    const stored = Number((await this.store.read.carried.get([key])).get(key)?.revision ?? 0);
    const total: IngestReceipt = { duplicate: true, records: 0, crashes: 0, skippedBytes: 0 };
    let count = 0;
    for (const { slice, isLast } of slicesOf(deliveries)) {
      if (++count <= stored) continue;
      const row = { key, device, state: '{}', due_at: null, expires_at: Date.now() + RECEIPT_MS, revision: `${count}` };
      const progress: Carry = { key, expected: count > 1 ? `${count - 1}` : null, next: () => (isLast ? null : row) };
      const rest = isLast ? { ...commit, carries: [progress, ...carries] } : { unfinished, carries: [progress] };
      const isFirst = isKeyed && count === 1;
      const receipt = await this.commits.submit(
        { ...rest, deliveries: slice, isKeyed: isFirst, joined: isFirst ? joined : undefined },
        sender,
        MAX_COMMIT_WEIGHT,
      );
      if (isFirst && receipt.duplicate) return receipt;
      total.duplicate &&= receipt.duplicate;
      for (const name of ['records', 'crashes', 'skippedBytes'] as const) total[name] += receipt[name];
      if (receipt.warnings) addWarnings(total, receipt.warnings);
    }
    return total;
  }
}

function accountOf(device: string, { peer }: Upload): string {
  return device === UNIDENTIFIED ? (peer ?? device) : device;
}

/** A device's key may speak for no other. To refuse what has been acknowledged would block its stream for good. */
function withoutStrangers([own, ...others]: Deliveries, isOwed?: boolean): Delivery {
  const names = others[0]?.device;
  if (!isOwed)
    throw new FieldtraceError('forbidden', `The key is that of ${own.device}, and the upload names ${names}.`);
  const bytes = others.reduce((sum, { records, fragments, parts }) => sum + bytesOf([records, fragments, parts]), 0);
  own.records.push({ type: 'skipped', bytes, reason: `output of ${names}, sent with the key of another device` });
  own.isRelay = false;
  return own;
}
