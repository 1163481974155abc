import type { DataKind } from '../../model/fleet.js';
import type { Tables } from '../../store/store.js';

const SLOW_MS = 100;
/** Below this, a query was slow only because the machine was busy. */
const MANY_RECORDS = 1_000_000;
const MAX_ANSWERS = 100;

/** Keeps for a while what took long to work out from many records. A small fleet never gets an old answer. */
export class SlowAnswers<T> {
  private readonly answers = new Map<string, { value: T; until: number }>();
  private manyUntil = 0;

  constructor(
    private readonly tables: Pick<Tables, 'expiry'>,
    private readonly kind: DataKind,
    private readonly keepMs: number,
  ) {}

  async get(key: unknown, compute: () => Promise<T>): Promise<T> {
    const id = JSON.stringify(key);
    const kept = this.answers.get(id);
    const start = Date.now();
    if (kept && start < kept.until) return kept.value;
    this.answers.delete(id);
    const value = await compute();
    if (Date.now() - start < SLOW_MS || !(await this.hasManyRecords())) return value;
    this.answers.set(id, { value, until: start + this.keepMs });
    const [oldest] = this.answers.keys();
    if (oldest !== undefined && this.answers.size > MAX_ANSWERS) this.answers.delete(oldest);
    return value;
  }

  /** Counting them is slow too, so a yes is kept. */
  private async hasManyRecords(): Promise<boolean> {
    if (Date.now() < this.manyUntil) return true;
    const hasMany = (await this.tables.expiry.count(this.kind)) >= MANY_RECORDS;
    if (hasMany) this.manyUntil = Date.now() + this.keepMs;
    return hasMany;
  }
}
