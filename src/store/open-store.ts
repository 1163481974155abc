import type { Store } from './store.js';

export type StorePlace = { folder: string };

export async function openStore(place: StorePlace, _onError: (error: unknown) => void): Promise<Store> {
  return (await import('./embedded/embedded-store.js')).EmbeddedStore.open(place.folder);
}
