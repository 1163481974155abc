import { sql } from 'kysely';
import { isBefore, type Paging } from './paging.js';
import type { Database, OfferRow } from './schema.js';

const blobOf = (sha256: string): string => `artifact:${sha256}`;

/** Firmware images, and the devices that have been offered them. */
export class UpdateTable {
  constructor(private readonly db: Database) {}

  async addImage(sha256: string, bytes: Uint8Array): Promise<void> {
    await this.db
      .insertInto('blobs')
      .values({ id: blobOf(sha256), bytes })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  async image(sha256: string): Promise<Uint8Array> {
    return (
      await this.db.selectFrom('blobs').select('bytes').where('id', '=', blobOf(sha256)).executeTakeFirstOrThrow()
    ).bytes;
  }

  async removeImage(sha256: string): Promise<void> {
    await this.db.deleteFrom('blobs').where('id', '=', blobOf(sha256)).execute();
  }

  async noteOffer(row: OfferRow): Promise<void> {
    await this.db
      .insertInto('update_offers')
      .values(row)
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  /** `installed` is final. */
  async advance(rollout: string, device: string, state: OfferRow['state']): Promise<void> {
    const update = this.db.updateTable('update_offers').set({ state }).where('rollout', '=', rollout);
    await update.where('device', '=', device).where('state', '!=', 'installed').execute();
  }

  offers(rollout: string, version: string, { limit, before }: Paging): Promise<OfferRow[]> {
    const state = sql<
      OfferRow['state']
    >`CASE WHEN device IN (SELECT id FROM devices WHERE software_version = ${version}) THEN 'installed' ELSE state END`;
    return this.db
      .selectFrom('update_offers')
      .select(['rollout', 'device', 'from_version', 'offered_at', state.as('state')])
      .where('rollout', '=', rollout)
      .where(isBefore(before, 'offered_at', 'device'))
      .orderBy('offered_at', 'desc')
      .orderBy('device', 'desc')
      .limit(limit)
      .execute();
  }

  async replacedVersions(rollout: string): Promise<string[]> {
    const query = this.db.selectFrom('update_offers').select('from_version').distinct().where('rollout', '=', rollout);
    return (await query.execute()).map((row) => row.from_version);
  }
}
