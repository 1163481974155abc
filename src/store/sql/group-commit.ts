import { hasCode } from '../../model/errors.js';
import type { Store, Tables } from '../store.js';

const MAX_GROUP = 1000;

interface Waiting<Item, Result> {
  item: Item;
  sender: string;
  weight: number;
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
    private readonly maxWeight = Number.POSITIVE_INFINITY,
  ) {}

  /** Resolves once the item is on disk. */
  submit(item: Item, sender = '', weight = 1): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ item, sender, weight, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  async idle(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) await this.commit(this.nextGroup());
    this.draining = undefined;
  }

  /** If not all fit, the oldest goes, and with it those of the senders that have the least waiting. Each sender keeps its order. */
  private nextGroup(): Waiting<Item, Result>[] {
    const { queue, maxWeight } = this;
    if (queue.length <= MAX_GROUP && queue.reduce((sum, { weight }) => sum + weight, 0) <= maxWeight)
      return queue.splice(0);
    const totals = new Map<string, number>();
    const ranked = queue.map((each) => {
      totals.set(each.sender, (totals.get(each.sender) ?? 0) + each.weight);
      return { each, rank: each === queue[0] ? 0 : (totals.get(each.sender) ?? 0) };
    });
    const chosen = new Set<Waiting<Item, Result>>();
    let room = maxWeight;
    for (const { each, rank } of ranked.sort((a, b) => a.rank - b.rank)) {
      if (rank > 0) room -= each.weight;
      if (room < 0 || chosen.size === MAX_GROUP) break;
      chosen.add(each);
    }
    this.queue = queue.filter((each) => !chosen.has(each));
    return queue.filter((each) => chosen.has(each));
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
