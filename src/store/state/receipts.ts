import { hash } from 'node:crypto';
import { type RawBuilder, type SqlBool, sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { MqttReceiptRow, ReceiptRow } from '../schema/schema.js';

type ReceiptKind = 'receipts' | 'mqtt_receipts';

/** A message at QoS 1 or 2. A later one may have the same id, so only one that is marked as a resend can be one. */
export interface MqttIdentity {
  id: string;
  isResend: boolean;
  connectedAt: number;
}

function rowOf(id: string, now: number): ReceiptRow {
  const digest = hash('sha256', id, 'hex');
  return {
    high: Number.parseInt(digest.slice(0, 13), 16),
    low: Number.parseInt(digest.slice(13, 26), 16),
    received_at: now,
  };
}

function isOneOf(rows: readonly ReceiptRow[]): RawBuilder<SqlBool> {
  return sql`high IN (SELECT unnest(CAST(${rows.map(({ high }) => high)} AS BIGINT[])))`;
}

/** What has been stored, by the identity that a resend will carry. */
export class ReceiptTable {
  constructor(private readonly engine: Engine) {}

  /** Those of the ids that have been recorded since a time. */
  async among(ids: readonly string[], since = 0): Promise<Set<string>> {
    if (ids.length === 0) return new Set();
    const rows = ids.map((id) => ({ id, ...rowOf(id, 0) }));
    const query = this.engine.db.selectFrom('receipts').select(['high', 'low']).where(isOneOf(rows));
    return new Set(
      whetherAmong(rows, await query.where('received_at', '>=', since).execute(), true).map(({ id }) => id),
    );
  }

  /** Records the ids as of now, whether they are new or not. */
  async renew(ids: readonly string[], now: number): Promise<void> {
    const fresh = await this.claim(ids, now);
    const old = ids.filter((id) => !fresh.has(id)).map((id) => rowOf(id, now));
    if (old.length > 0)
      await this.engine.db.updateTable('receipts').set({ received_at: now }).where(isOneOf(old)).execute();
  }

  /** Records the ids, and returns those that are new. */
  async claim(ids: readonly string[], now: number): Promise<Set<string>> {
    if (ids.length === 0) return new Set();
    const byRow = new Map([...new Set(ids)].map((id) => [rowOf(id, now), id]));
    return new Set((await this.engine.claim('receipts', [...byRow.keys()])).map((row) => byRow.get(row) ?? ''));
  }

  /** Records the messages, and returns those that have been stored before. */
  async repeatsAmong(messages: readonly MqttIdentity[], now: number): Promise<Set<MqttIdentity>> {
    const repeats = new Set<MqttIdentity>();
    for (const areResends of [false, true]) {
      const rows = new Map<string, MqttReceiptRow>();
      const some = messages.filter(({ isResend }) => isResend === areResends);
      for (const { id, connectedAt } of some)
        rows.set(id, Object.assign(rowOf(id, now), { connected_at: connectedAt, is_resend: areResends }));
      if (rows.size === 0) continue;
      const fresh = new Set(
        await (areResends
          ? this.engine.claim('mqtt_receipts', [...rows.values()])
          : this.engine.note([...rows.values()])),
      );
      for (const message of some) {
        const row = rows.get(message.id) as MqttReceiptRow;
        if (!(areResends ? fresh.delete(row) : fresh.has(row))) repeats.add(message);
      }
    }
    return repeats;
  }

  async removeOlder(kind: ReceiptKind, time: number): Promise<void> {
    await this.engine.db.deleteFrom(kind).where('received_at', '<', time).execute();
  }
}

/** Those of the rows that are among the found ones, or those that are not. */
export function whetherAmong<Row extends ReceiptRow>(
  rows: readonly Row[],
  found: readonly Omit<ReceiptRow, 'received_at'>[],
  wanted: boolean,
): Row[] {
  const keys = new Set(found.map(({ high, low }) => `${high} ${low}`));
  return rows.filter(({ high, low }) => keys.has(`${high} ${low}`) === wanted);
}
