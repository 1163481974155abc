import { FieldtraceError, RateLimited } from '../../model/errors.js';
import {
  BURST_SECONDS,
  MAX_WAITING_RECORDS,
  MAX_WAITING_UPLOADS_PER_DEVICE,
  MIN_RECORDS_PER_UPLOAD,
} from './limits.js';

const BUSY_MS = 100;

interface Account {
  /** When the device will have paid for what it has sent. */
  evenAt: number;
  waiting: number;
}

/** Keeps one device from taking the server for itself, and all together from taking its memory. */
export class Admission {
  private readonly accounts = new Map<string, Account>();
  private waitingRecords = 0;

  constructor(
    private readonly rate: number,
    private readonly now = (): number => performance.now(),
  ) {}

  /** How long a sender that can be slowed down should wait before its next upload. */
  delayFor(device: string): number {
    return Math.max(this.debtOf(device), this.waitingRecords > MAX_WAITING_RECORDS / 2 ? BUSY_MS : 0);
  }

  check(device: string): void {
    const debt = this.debtOf(device);
    if (debt > 0)
      throw new RateLimited(
        `${device} sends more than the limit of ${this.rate} records a second (--device-rate).`,
        debt,
      );
    if ((this.accounts.get(device)?.waiting ?? 0) >= MAX_WAITING_UPLOADS_PER_DEVICE)
      throw new RateLimited(
        `${device} has reached the limit of ${MAX_WAITING_UPLOADS_PER_DEVICE} uploads at once.`,
        BUSY_MS,
      );
  }

  /** Returns what to call when the upload has been stored or has failed. */
  charge(device: string, records: number): () => void {
    const account = this.accounts.get(device) ?? { evenAt: 0, waiting: 0 };
    this.accounts.set(device, account);
    account.evenAt =
      Math.max(account.evenAt, this.now()) + (1000 * Math.max(records, MIN_RECORDS_PER_UPLOAD)) / this.rate;
    account.waiting++;
    return () => void account.waiting--;
  }

  /** Counts decoded records, until `release`. They are counted even when this throws. */
  hold(records: number): void {
    this.waitingRecords += records;
    if (this.waitingRecords > MAX_WAITING_RECORDS)
      throw new FieldtraceError(
        'unavailable',
        `The server has reached its limit of ${MAX_WAITING_RECORDS} records that wait to be stored. Try again later.`,
      );
  }

  release(records: number): void {
    this.waitingRecords -= records;
  }

  forgetIdle(): void {
    const now = this.now();
    for (const [device, { evenAt, waiting }] of this.accounts)
      if (evenAt < now && waiting === 0) this.accounts.delete(device);
  }

  private debtOf(device: string): number {
    return Math.max(0, (this.accounts.get(device)?.evenAt ?? 0) - this.now() - BURST_SECONDS * 1000);
  }
}
