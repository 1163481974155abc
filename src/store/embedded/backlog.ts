import { Turns } from '../../model/parallel.js';
import { Changes } from './changes.js';
import { Journal } from './journal.js';
import { runOn } from './statements.js';
import type { TableWriter } from './table-writer.js';

const DELAY_MS = 1000;
const MAX_JOURNAL_BYTES = 32 * 2 ** 20;

/**
 * Changes that are on disk in the journal, and not yet in the tables. DuckDB takes milliseconds for a commit however little
 * it holds, and the journal a tenth of that. So the tables catch up once a second, and before any SQL runs.
 */
export class Backlog {
  /** After one, nothing more is written until the store has been opened anew. */
  failure?: unknown;
  private changes = new Changes();
  private readonly turns = new Turns(1);
  private timer?: NodeJS.Timeout;
  /** The number of the last entry that `changes` has. */
  private last: number;

  /** `written` is that of the last one that the tables have. */
  private constructor(
    private readonly tables: TableWriter,
    private readonly journal: Journal,
    private written: number,
  ) {
    this.last = journal.last;
  }

  static async open(tables: TableWriter, path: string, isNew: boolean): Promise<Backlog> {
    const { rows } = isNew ? { rows: [] } : await runOn(tables.connection, 'FROM journal_position', []);
    const written = (rows as { entry: number }[])[0]?.entry ?? 0;
    const { journal, entries } = Journal.open(path, written);
    const backlog = new Backlog(tables, journal, written);
    for (const entry of entries) backlog.changes.follow(JSON.parse(entry) as ReturnType<Changes['toEntry']>);
    return backlog;
  }

  /** Resolves once the changes are on disk. Calls must not overlap. */
  async add(changes: Changes): Promise<void> {
    if (this.journal.bytes > MAX_JOURNAL_BYTES) await this.clear();
    const entry = changes.toEntry();
    await this.unlessFailed(() => this.journal.append(JSON.stringify(entry)));
    this.changes.follow(entry);
    this.last = this.journal.last;
    // A failure is kept for the next write to report.
    this.timer ??= setTimeout(() => void this.catchUp().catch(() => undefined), DELAY_MS).unref();
  }

  /** Resolves once the tables have all that had been added. More may be added meanwhile. */
  async catchUp(): Promise<void> {
    const wanted = this.last;
    if (this.written < wanted) await this.turns.take(async () => this.written < wanted && this.write());
  }

  /** Catches up, and gives back the journal's room. Nothing may be added meanwhile. */
  async clear(): Promise<void> {
    await this.catchUp();
    this.journal.empty();
  }

  async close(): Promise<void> {
    await this.catchUp().catch(() => undefined);
    clearTimeout(this.timer);
    this.journal.close(this.written < this.last);
  }

  private write(): Promise<void> {
    const { changes, last, tables } = this;
    this.changes = new Changes();
    clearTimeout(this.timer);
    this.timer = undefined;
    return this.unlessFailed(async () => {
      try {
        await tables.connection.run('BEGIN');
        await tables.write(changes);
        await tables.connection.run(`UPDATE journal_position SET entry = ${last}; COMMIT`);
        this.written = last;
      } catch (error) {
        await tables.rollBack();
        throw error;
      }
    });
  }

  private async unlessFailed(work: () => Promise<void>): Promise<void> {
    if (this.failure) throw this.failure;
    await work().catch((error: unknown) => {
      this.failure = error;
      throw error;
    });
  }
}
