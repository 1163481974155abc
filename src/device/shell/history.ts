export class History {
  /** Newest first. */
  private lines: string[] = [];
  /** The line on show, or -1 for the one that was being typed. */
  private index = -1;
  private draft = '';

  constructor(private readonly capacity: number) {}

  /** Newest first. */
  get all(): readonly string[] {
    return this.lines;
  }

  add(line: string): void {
    if (line !== '' && line !== this.lines[0]) this.lines = [line, ...this.lines].slice(0, this.capacity);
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

  /** The line to show instead of the current one, if there is any in that direction. */
  step(direction: 'older' | 'newer', current: string): string | undefined {
    const next = this.index + (direction === 'older' ? 1 : -1);
    if (next < -1 || next >= this.lines.length) return undefined;
    if (this.index === -1) this.draft = current;
    this.index = next;
    return this.lines[next] ?? this.draft;
  }
}
