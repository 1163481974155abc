import { parseKey } from '../formats/ferrite/format.js';
import type { Inspection } from '../model/api.js';
import { Store } from '../store/store.js';
import { Access } from './access.js';
import { Alerts } from './alerts/alerts.js';
import { Charts } from './charts.js';
import { CrashFiles } from './crash-files.js';
import { CrashProcessor } from './crash-processor.js';
import { DeviceRegistry } from './device-registry.js';
import { FerriteCampaigns } from './ferrite-campaigns.js';
import { FerriteGroups } from './ferrite-groups.js';
import { FerriteUpdates } from './ferrite-updates.js';
import { FerriteViews } from './ferrite-views.js';
import { Ingest } from './ingest/ingest.js';
import { QUIET_MS, Streams } from './ingest/streams.js';
import type { InspectionRequest } from './inspection.js';
import { IssueWorkflow } from './issue-workflow.js';
import { Queries } from './queries.js';
import { Releases } from './releases.js';
import { repeat } from './repeat.js';
import { Retention } from './retention.js';
import { ShellAudit } from './shells/audit.js';
import { ShellRelay } from './shells/relay.js';
import type { SymbolJobs } from './symbol-jobs.js';
import { SymbolLibrary } from './symbol-library.js';
import { SymbolThread } from './symbol-thread.js';
import { Traces } from './traces.js';
import { Updates } from './updates.js';

const HOUSEKEEPING_MS = 3600_000;
const WATCH_MS = 10_000;
const OUTBOX_MS = 2000;

export interface FleetOptions {
  dataFolder: string;
  /** Hears of failures in background work, which is tried again. */
  onError(error: unknown): void;
  /** Default: on a thread of their own. */
  symbolJobs?: SymbolJobs;
  /** The AES key of ferrite's encrypted chunks, in hex. */
  chunkKey?: string;
  /** A remote shell ends after this long without a key. Default: 10 minutes. */
  shellIdleMs?: number;
}

/** The server's state and rules, with no protocol in them. */
export interface Fleet {
  access: Access;
  ingest: Ingest;
  symbols: SymbolLibrary;
  queries: Queries;
  crashFiles: CrashFiles;
  traces: Traces;
  ferrite: FerriteViews;
  ferriteCampaigns: FerriteCampaigns;
  ferriteGroups: FerriteGroups;
  ferriteUpdates: FerriteUpdates;
  shells: ShellRelay;
  devices: DeviceRegistry;
  workflow: IssueWorkflow;
  charts: Charts;
  releases: Releases;
  updates: Updates;
  alerts: Alerts;
  retention: Retention;
  /** Decodes a file without storing it. */
  inspect(request: InspectionRequest): Promise<Inspection>;
  close(): Promise<void>;
}

export async function openFleet({
  dataFolder,
  onError,
  symbolJobs = new SymbolThread(),
  chunkKey,
  shellIdleMs,
}: FleetOptions): Promise<Fleet> {
  if (chunkKey !== undefined) parseKey(chunkKey);
  const store = await Store.open(dataFolder);
  const crashes = new CrashProcessor(store, symbolJobs, onError);
  const ingest = new Ingest(store, crashes, await Streams.load(store), chunkKey);
  void crashes.catchUp(0);
  ingest.replayHeld().catch(onError);
  const shells = new ShellRelay(new ShellAudit(store), onError, shellIdleMs);
  const queries = new Queries(store.read);
  const [updates, alerts, retention] = [new Updates(store), new Alerts(store, queries), new Retention(store)];
  const chores = [
    repeat(HOUSEKEEPING_MS, () => ingest.expire(), onError),
    repeat(QUIET_MS / 2, () => ingest.settle(), onError),
    repeat(WATCH_MS, () => updates.review(), onError),
    repeat(WATCH_MS, () => alerts.evaluate(), onError),
    repeat(OUTBOX_MS, () => alerts.flush(), onError),
    repeat(HOUSEKEEPING_MS, () => retention.apply(), onError),
  ];
  return {
    devices: new DeviceRegistry(store),
    workflow: new IssueWorkflow(store, queries),
    charts: new Charts(store),
    releases: new Releases(store.read),
    updates,
    alerts,
    retention,
    shells,
    access: new Access(store),
    ingest,
    symbols: new SymbolLibrary(store, symbolJobs, crashes, ingest),
    traces: new Traces(store.read, symbolJobs),
    ferrite: new FerriteViews(store),
    ferriteCampaigns: new FerriteCampaigns(store),
    ferriteGroups: new FerriteGroups(store),
    ferriteUpdates: new FerriteUpdates(store, updates),
    inspect: (request) => symbolJobs.inspect({ key: chunkKey, ...request }),
    queries,
    crashFiles: new CrashFiles(store.read),
    async close() {
      alerts.stop();
      await Promise.all(chores.map((stop) => stop()));
      await shells.close();
      await ingest.idle();
      await crashes.stop();
      await symbolJobs.close();
      await store.close();
    },
  };
}
