export interface SpooledMessage {
  id: number;
  size: number;
  /** A crash, which is dropped only when nothing else is left to drop. */
  isPrecious: boolean;
}

/** Where messages wait, and what is remembered from boot to boot. It is synchronous, so that a dying program can use it. */
export interface SpoolStorage {
  /** What is there from before, oldest first. */
  list(): SpooledMessage[];
  put(message: SpooledMessage, bytes: Uint8Array): void;
  get(message: SpooledMessage): Uint8Array;
  remove(message: SpooledMessage): void;
  readState(): string | undefined;
  writeState(state: string): void;
}

/** Lasts as long as the object does, which is enough for a virtual board's reboots. */
export class MemoryStorage implements SpoolStorage {
  private readonly messages = new Map<number, [SpooledMessage, Uint8Array]>();
  private state?: string;

  list(): SpooledMessage[] {
    return [...this.messages.values()].map(([message]) => message);
  }

  put(message: SpooledMessage, bytes: Uint8Array): void {
    this.messages.set(message.id, [message, bytes]);
  }

  get({ id }: SpooledMessage): Uint8Array {
    return this.messages.get(id)?.[1] ?? new Uint8Array();
  }

  remove({ id }: SpooledMessage): void {
    this.messages.delete(id);
  }

  readState(): string | undefined {
    return this.state;
  }

  writeState(state: string): void {
    this.state = state;
  }
}

/** A bounded queue of messages. When it is full the oldest go, which the server sees as a gap. */
export class Spool {
  dropped = 0;
  bytes = 0;
  private readonly messages: Set<SpooledMessage>;
  private nextId = 0;

  constructor(
    private readonly storage: SpoolStorage,
    private readonly capacity: number,
  ) {
    this.messages = new Set(storage.list());
    for (const { id, size } of this.messages) [this.bytes, this.nextId] = [this.bytes + size, id + 1];
  }

  get length(): number {
    return this.messages.size;
  }

  add(bytes: Uint8Array, isPrecious: boolean): void {
    const message = { id: this.nextId++, size: bytes.length, isPrecious };
    this.storage.put(message, bytes);
    this.messages.add(message);
    this.bytes += message.size;
    for (const takesPrecious of [false, true]) {
      for (const old of this.messages) {
        if (this.bytes <= this.capacity) return;
        if (takesPrecious || !old.isPrecious) this.dropped += this.remove([old]);
      }
    }
  }

  /** The oldest messages, up to a size but at least one. */
  oldest(maxBytes: number): [SpooledMessage, Uint8Array][] {
    const batch: [SpooledMessage, Uint8Array][] = [];
    let total = 0;
    for (const message of this.messages) {
      total += message.size;
      if (total > maxBytes && batch.length > 0) break;
      batch.push([message, this.storage.get(message)]);
    }
    return batch;
  }

  /** Returns how many were still there. */
  remove(messages: readonly SpooledMessage[]): number {
    const present = messages.filter((message) => this.messages.delete(message));
    for (const message of present) {
      this.storage.remove(message);
      this.bytes -= message.size;
    }
    return present.length;
  }
}
