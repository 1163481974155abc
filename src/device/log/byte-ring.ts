/** The latest bytes of a stream. New ones overwrite the oldest. */
export class ByteRing {
  private readonly bytes: Uint8Array;
  private writtenBytes = 0;
  private readBytes = 0;
  private droppedBytes = 0;

  constructor(readonly capacity: number) {
    this.bytes = new Uint8Array(capacity);
  }

  /** `dropped` counts the bytes that were overwritten before anyone read them. */
  get totals(): { written: number; dropped: number; held: number } {
    return { written: this.writtenBytes, dropped: this.droppedBytes, held: this.writtenBytes - this.readBytes };
  }

  write(bytes: Uint8Array): void {
    for (const byte of bytes) this.bytes[this.writtenBytes++ % this.capacity] = byte;
    const excess = Math.max(0, this.writtenBytes - this.readBytes - this.capacity);
    this.droppedBytes += excess;
    this.readBytes += excess;
  }

  /** The oldest bytes, which stay in the ring. */
  peek(limit = this.capacity): Uint8Array {
    const length = Math.min(limit, this.totals.held);
    return Uint8Array.from({ length }, (_, i) => this.bytes[(this.readBytes + i) % this.capacity] ?? 0);
  }

  read(limit = this.capacity): Uint8Array {
    const bytes = this.peek(limit);
    this.readBytes += bytes.length;
    return bytes;
  }
}
