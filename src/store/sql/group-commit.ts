import { hasCode } from '../../model/errors.js';
import type { Store, Tables } from '../store.js';

const MAX_GROUP = 1000;

interface Waiting<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * A commit costs milliseconds however little it holds, so whatever arrives during one goes into the next together.
 * Nothing waits for a timer: an item that finds the writer free is committed at once.
 */
export class GroupCommit<Item, Result> {
  private queue: Waiting<Item, Result>[] = [];
  private draining?: Promise<void>;

  /** `apply` returns a result for each item, in order, and locks what it needs. It may be called again with fewer items if it fails. */
  constructor(
    private readonly store: Pick<Store, 'write'>,
    private readonly apply: (tables: Tables, items: Item[]) => Promise<Result[]>,
  ) {}

  /** Resolves once the item is on disk. */
  submit(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ item, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  async idle(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) await this.commit(this.queue.splice(0, MAX_GROUP));
    this.draining = undefined;
  }

  private async commit(group: Waiting<Item, Result>[]): Promise<void> {
    try {
      const items = group.map(({ item }) => item);
      const results = await this.store.write((tables) => this.apply(tables, items), []);
      for (const [i, result] of results.entries()) group[i]?.resolve(result);
    } catch (error) {
      if (group.length === 1 || hasCode(error, 'unavailable')) {
        for (const { reject } of group) reject(error);
        return;
      }
      // Halving finds the item at fault without costing the others their commit.
      await this.commit(group.slice(0, group.length >> 1));
      await this.commit(group.slice(group.length >> 1));
    }
  }
}
