/** Zephyr keeps lines in a heap: its own books, each line's list node, length and chunk header, and the chunks' size. */
const HEAP_BYTES = 48;
const ENTRY_BYTES = 14;
const CHUNK_BYTES = 8;

export class History {
  /** Newest first. */
  private lines: string[] = [];
  /** The line on show, or -1 for the one that was being typed. */
  private index = -1;
  private draft = '';

  constructor(
    private readonly capacity: number,
    private readonly bytes = Number.POSITIVE_INFINITY,
  ) {}

  /** Newest first. */
  get all(): readonly string[] {
    return this.lines;
  }

  add(line: string): void {
    if (line !== '' && line !== this.lines[0]) {
      let used = HEAP_BYTES;
      this.lines = [line, ...this.lines].slice(0, this.capacity).filter(({ length }) => {
        used += Math.ceil((length + ENTRY_BYTES) / CHUNK_BYTES) * CHUNK_BYTES;
        return used <= this.bytes;
      });
    }
    this.leave();
  }

  clear(): void {
    this.lines = [];
    this.leave();
  }

  /** The next step starts again from the newest line. */
  leave(): void {
    this.index = -1;
  }

  /** The line to show instead of the current one, if there is any in that direction. After the oldest comes the draft again. */
  step(direction: 'older' | 'newer', current: string): string | undefined {
    const next = this.index + (direction === 'older' ? 1 : -1);
    if (next < -1 || this.lines.length === 0) return undefined;
    if (this.index === -1) this.draft = current;
    this.index = next < this.lines.length ? next : -1;
    return this.lines[next] ?? this.draft;
  }
}
