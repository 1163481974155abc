import { sql } from 'kysely';
import { FieldtraceError } from '../model/errors.js';
import type { ClusterPlace } from './cluster/cluster-store.js';
import { damageNotesIn } from './embedded/journal-damage.js';
import { numberOf } from './sql/database.js';
import type { Store } from './store.js';

export type StorePlace = { folder: string } | ClusterPlace;

/** Each kind loads only its own drivers. */
export async function openStore(place: StorePlace, onError: (error: unknown) => void): Promise<Store> {
  if ('folder' in place) {
    const embedded = await (await import('./embedded/embedded-store.js')).EmbeddedStore.open(place.folder);
    for (const note of damageNotesIn(place.folder)) onError(new FieldtraceError('store', note));
    return embedded;
  }
  const store = await (await import('./cluster/cluster-store.js')).ClusterStore.open(place, onError);
  if ((await numberOf(store.engine.db, sql`SELECT count(*) FROM transfer WHERE NOT is_done`)) === 0) return store;
  await store.close();
  throw new FieldtraceError(
    'store',
    'A data folder is only half moved into this cluster. Run "fieldtrace migrate" again first.',
  );
}
