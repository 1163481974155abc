/** Works through the items in order, with at most `limit` under way. After a failure, no more are begun. */
export async function inParallel<T>(
  items: readonly T[],
  limit: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  let next = 0;
  const worker = async (): Promise<void> => {
    try {
      while (next < items.length) await work(items[next++] as T);
    } finally {
      next = items.length;
    }
  };
  await Promise.all(Array.from({ length: limit }, worker));
}

/** Lets so many pieces of work run at once, and the others in the order in which they came. */
export class Turns {
  private readonly queue: (() => void)[] = [];

  constructor(private free: number) {}

  get waiting(): number {
    return this.queue.length;
  }

  async take<T>(work: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.queue.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.queue.shift();
      if (next) next();
      else this.free++;
    }
  }
}

/** Runs work after all earlier work under the same key. */
export class KeyedTurns {
  private readonly last = new Map<string, Promise<unknown>>();

  isBusy(key: string): boolean {
    return this.last.has(key);
  }

  take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.last.get(key) ?? Promise.resolve()).then(work);
    const done = (): unknown => this.last.get(key) === turn && this.last.delete(key);
    const turn = result.then(done, done);
    this.last.set(key, turn);
    return result;
  }

  async idle(): Promise<void> {
    await Promise.all(this.last.values());
  }
}
