import type { FieldRecord, SkippedRecord } from '../../model/records.js';
import { type Chunk, MAX_MESSAGE_BYTES } from './chunk.js';
import { identityOf, lineIdentityOf, type Message, readMessage } from './message.js';
import { INCOMPLETE_MESSAGE, PartialMessage } from './reassembly.js';

const MAX_PARTIAL_MESSAGES = 1024;
const MAX_REMEMBERED = 100_000;

/** Forgets the oldest beyond a limit. */
class RecentSet {
  private young = new Set<string>();
  private old = new Set<string>();

  has(key: string): boolean {
    return this.young.has(key) || this.old.has(key);
  }

  /** Says whether the key is new. */
  add(key: string): boolean {
    if (this.has(key)) return false;
    if (this.young.size >= MAX_REMEMBERED) [this.old, this.young] = [this.young, new Set()];
    this.young.add(key);
    return true;
  }
}

/** Puts the chunks of one stream together in memory, and gives each message's records once. */
export class MessageAssembler {
  private readonly partial = new Map<number, PartialMessage>();
  private readonly seen = new RecentSet();
  /** How often a device has drawn a boot id again. */
  private readonly repeats = new Map<string, number>();
  private expectsBoot = false;
  private heldBytes = 0;
  private lastSender = '';
  private last?: Message;

  /** Whether a message has begun and not ended. */
  get isWaiting(): boolean {
    return this.partial.size > 0;
  }

  /** The console has shown a boot, so a first message that follows is no resend, even if another boot's was the same. */
  noteBoot(): void {
    this.expectsBoot = true;
  }

  /** Reports the messages that never became whole. */
  end(): FieldRecord[] {
    return [...this.partial.keys()].flatMap((crc) => this.abandon(crc));
  }

  add(chunk: Chunk): FieldRecord[] {
    const partial = this.partial.get(chunk.crc) ?? new PartialMessage(chunk.crc);
    this.partial.set(chunk.crc, partial);
    this.heldBytes -= partial.heldBytes;
    partial.add(chunk);
    this.heldBytes += partial.heldBytes;

    const bytes = partial.complete();
    if (!bytes) {
      const isFull = this.partial.size > MAX_PARTIAL_MESSAGES || this.heldBytes > 2 * MAX_MESSAGE_BYTES;
      return isFull ? this.abandon(this.partial.keys().next().value ?? chunk.crc) : [];
    }
    this.seen.add(String(chunk.crc));
    this.abandon(chunk.crc);
    const message = readMessage(bytes);
    return message.type === 'skipped' ? [message] : this.recordsOf(message);
  }

  /** Leftover repeats of a message that did arrive are no loss. */
  private abandon(crc: number): SkippedRecord[] {
    const bytes = this.partial.get(crc)?.heldBytes ?? 0;
    this.partial.delete(crc);
    this.heldBytes -= bytes;
    return this.seen.has(String(crc)) ? [] : [{ type: 'skipped', bytes, reason: INCOMPLETE_MESSAGE }];
  }

  private recordsOf(message: Message): FieldRecord[] {
    const boot = `${message.sender.id}/${message.bootId}`;
    if (message.sequence === 0) {
      if (this.expectsBoot && !this.seen.add(boot)) {
        if (this.repeats.size >= MAX_REMEMBERED) this.repeats.clear();
        this.repeats.set(boot, (this.repeats.get(boot) ?? 0) + 1);
        this.last = undefined;
      }
      this.seen.add(boot);
      this.expectsBoot = false;
    }
    const isNew = (identity: string | undefined): boolean =>
      !identity || this.seen.add(`${message.sender.id}/${this.repeats.get(boot) ?? 0}/${identity}`);
    if (!isNew(identityOf(message))) return [];
    const head: FieldRecord[] = [];
    const sender = JSON.stringify(message.sender);
    if (sender !== this.lastSender) head.push(message.sender);

    const previous = sender === this.lastSender && this.last?.bootId === message.bootId ? this.last : undefined;
    const gap = previous ? message.sequence - previous.sequence - 1 : 0;
    if (gap > 0) head.push({ type: 'skipped', bytes: 0, reason: `a gap of ${gap} in the sequence of messages` });
    if (gap >= 0) this.last = message;
    this.lastSender = sender;
    return head.concat(message.records.filter((record) => isNew(lineIdentityOf(message, record))));
  }
}
