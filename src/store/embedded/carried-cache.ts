import type { CarriedCache } from '../engine.js';
import type { CarriedRow } from '../schema/schema.js';

const MAX_CHARACTERS = 64 * 2 ** 20;

type CarriedChanges = ReadonlyMap<string, CarriedRow | null>;

/** The keys of all carried rows, and the rows that were written last. With it a stream goes on without any SQL. */
export class CarriedRows implements CarriedCache {
  private keys?: Set<string>;
  private readonly rows = new Map<string, CarriedRow>();
  private characters = 0;
  private uncommitted: CarriedChanges[] = [];

  constructor(private readonly write: (changes: CarriedChanges) => Promise<void>) {}

  get knowsKeys(): boolean {
    return this.keys !== undefined;
  }

  learnKeys(keys: readonly string[]): void {
    this.keys = new Set(keys);
  }

  get(key: string): CarriedRow | null | undefined {
    return this.keys?.has(key) === false ? null : this.rows.get(key);
  }

  save(changes: CarriedChanges): Promise<void> {
    this.uncommitted.push(changes);
    return this.write(changes);
  }

  /** Readers use it too, so it changes only with the commit. */
  endTransaction(isCommitted: boolean): void {
    if (this.uncommitted.length === 0) return;
    for (const changes of isCommitted ? this.uncommitted : []) for (const [key, row] of changes) this.set(key, row);
    this.uncommitted = [];
    if (this.characters <= MAX_CHARACTERS) return;
    for (const key of this.rows.keys()) {
      if (this.characters <= MAX_CHARACTERS / 2) break;
      this.drop(key);
    }
  }

  private set(key: string, row: CarriedRow | null): void {
    this.drop(key);
    if (!row) {
      this.keys?.delete(key);
      return;
    }
    this.keys?.add(key);
    this.rows.set(key, row);
    this.characters += row.state.length;
  }

  private drop(key: string): void {
    this.characters -= this.rows.get(key)?.state.length ?? 0;
    this.rows.delete(key);
  }
}
