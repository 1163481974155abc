import { Store } from '../store/store.js';
import { Access } from './access.js';
import { CrashFiles } from './crash-files.js';
import { CrashProcessor } from './crash-processor.js';
import { Ingest } from './ingest/ingest.js';
import { Queries } from './queries.js';
import type { SymbolJobs } from './symbol-jobs.js';
import { SymbolLibrary } from './symbol-library.js';
import { SymbolThread } from './symbol-thread.js';

const HOUSEKEEPING_MS = 3600_000;

export interface FleetOptions {
  dataFolder: string;
  /** Hears of failures in background work, which is tried again. */
  onError(error: unknown): void;
  /** Default: on a thread of their own. */
  symbolJobs?: SymbolJobs;
}

/** The server's state and rules, with no protocol in them. */
export interface Fleet {
  access: Access;
  ingest: Ingest;
  symbols: SymbolLibrary;
  queries: Queries;
  crashFiles: CrashFiles;
  close(): Promise<void>;
}

export async function openFleet({
  dataFolder,
  onError,
  symbolJobs = new SymbolThread(),
}: FleetOptions): Promise<Fleet> {
  const store = await Store.open(dataFolder);
  const crashes = new CrashProcessor(store, symbolJobs, onError);
  const ingest = new Ingest(store, crashes);
  void crashes.catchUp(0);
  const housekeeping = setInterval(() => ingest.expire().catch(onError), HOUSEKEEPING_MS).unref();
  return {
    access: new Access(store),
    ingest,
    symbols: new SymbolLibrary(store, symbolJobs, crashes),
    queries: new Queries(store.read),
    crashFiles: new CrashFiles(store.read),
    async close() {
      clearInterval(housekeeping);
      await ingest.idle();
      await crashes.stop();
      await symbolJobs.close();
      await store.close();
    },
  };
}
