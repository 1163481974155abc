import { hash } from 'node:crypto';
import type { Engine } from './engine.js';
import type { ReceiptRow } from './schema.js';

type ReceiptKind = 'receipts' | 'mqtt_receipts';

function rowOf(id: string, now: number): ReceiptRow {
  const digest = hash('sha256', id, 'hex');
  return {
    high: Number.parseInt(digest.slice(0, 13), 16),
    low: Number.parseInt(digest.slice(13, 26), 16),
    received_at: now,
  };
}

/** What has been stored, by the identity that a resend will carry. */
export class ReceiptTable {
  constructor(private readonly engine: Engine) {}

  async has(id: string, since = 0): Promise<boolean> {
    const { high, low } = rowOf(id, 0);
    const query = this.engine.db.selectFrom('receipts').select('low').where('high', '=', high).where('low', '=', low);
    return (await query.where('received_at', '>=', since).executeTakeFirst()) !== undefined;
  }

  async renew(id: string, now: number): Promise<void> {
    const row = rowOf(id, now);
    if ((await this.engine.claim('receipts', [row])).length > 0) return;
    await this.engine.db
      .updateTable('receipts')
      .set({ received_at: now })
      .where('high', '=', row.high)
      .where('low', '=', row.low)
      .execute();
  }

  /** Records the ids, and returns those that are new. */
  async claim(ids: readonly string[], now: number, kind: ReceiptKind = 'receipts'): Promise<Set<string>> {
    if (ids.length === 0) return new Set();
    const byRow = new Map([...new Set(ids)].map((id) => [rowOf(id, now), id]));
    return new Set((await this.engine.claim(kind, [...byRow.keys()])).map((row) => byRow.get(row) ?? ''));
  }

  /** Records MQTT messages that are sent for the first time. They are new, even if one just like them came before. */
  async note(ids: readonly string[], now: number): Promise<void> {
    if (ids.length > 0) await this.engine.note([...new Set(ids)].map((id) => rowOf(id, now)));
  }

  async removeOlder(kind: ReceiptKind, time: number): Promise<void> {
    await this.engine.db.deleteFrom(kind).where('received_at', '<', time).execute();
  }
}

/** Those of the rows that are among the found ones, or those that are not. */
export function whetherAmong(
  rows: readonly ReceiptRow[],
  found: readonly Omit<ReceiptRow, 'received_at'>[],
  wanted: boolean,
): ReceiptRow[] {
  const keys = new Set(found.map(({ high, low }) => `${high} ${low}`));
  return rows.filter(({ high, low }) => keys.has(`${high} ${low}`) === wanted);
}
