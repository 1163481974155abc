import { tmpdir } from 'node:os';
import { parseKey } from '../formats/ferrite/key.js';
import type { Inspection } from '../model/api.js';
import { repeat } from '../model/repeat.js';
import type { Suspects } from '../model/suspects.js';
import { openStore, type StorePlace } from '../store/open-store.js';
import type { Peers, Store } from '../store/store.js';
import { AuditLog } from './access/audit-log.js';
import { Credentials } from './access/credentials.js';
import { ImageRights } from './access/image-rights.js';
import { type FixedUser, Users } from './access/users.js';
import { Alerts } from './alerts/alerts.js';
import { parseNetworks } from './alerts/destinations.js';
import { Mailer, type MailSettings } from './alerts/mail.js';
import { Charts } from './charts/charts.js';
import { Traces } from './charts/traces.js';
import { CrashFiles } from './crashes/crash-files.js';
import { CrashList } from './crashes/crash-list.js';
import { CrashProcessor } from './crashes/crash-processor.js';
import { CrashQuestions } from './crashes/crash-questions.js';
import { DeviceList } from './devices/device-list.js';
import { DeviceRegistry } from './devices/registry.js';
import { FerriteCampaigns } from './ferrite/campaigns.js';
import { FerriteGroups } from './ferrite/groups.js';
import { FerriteUpdates } from './ferrite/updates.js';
import { FerriteViews } from './ferrite/views.js';
import { removeAbandonedFiles } from './files/stored-files.js';
import { Ingest, type IngestOptions } from './ingest/ingest.js';
import { QUIET_MS } from './ingest/limits.js';
import { IssueHistories } from './issues/issue-history.js';
import { IssueList } from './issues/issue-list.js';
import { IssueWorkflow } from './issues/issue-workflow.js';
import { Finder } from './overview/finder.js';
import { FleetOverview } from './overview/overview.js';
import { LogDigest } from './records/log-digest.js';
import { Records } from './records/records.js';
import { Retention } from './records/retention.js';
import { Releases } from './releases/releases.js';
import { RolloutOutlook } from './releases/rollout-outlook.js';
import { Updates } from './releases/updates.js';
import { DeviceRequests } from './requests/device-requests.js';
import { ShellAudit } from './shells/audit.js';
import { ShellRelay } from './shells/relay.js';
import { SharedShells } from './shells/shared-shells.js';
import { findSuspects } from './suspects/suspects.js';
import type { InspectionRequest } from './symbols/inspection.js';
import type { SymbolJobs } from './symbols/jobs.js';
import { SymbolLibrary } from './symbols/library.js';
import { SourceLibrary } from './symbols/source-library.js';
import { SymbolThread } from './symbols/thread.js';

const HOUSEKEEPING_MS = 3600_000;
const WATCH_MS = 10_000;
const OUTBOX_MS = 2000;

export interface FleetOptions extends IngestOptions {
  place: StorePlace;
  /** Default: on a thread of their own. */
  symbolJobs?: SymbolJobs;
  /** A remote shell ends after this long without a key. Default: 10 minutes. */
  shellIdleMs?: number;
  fixedUsers?: readonly FixedUser[];
  /** The private networks that webhooks may reach. Default: none. */
  webhookNetworks?: readonly string[];
  mail?: MailSettings;
  /** For the links in alerts. */
  publicUrl?: string;
  /** Devices may download only the images that a rollout offers. */
  restrictImages?: boolean;
}

/** The server's state and rules, with no protocol in them. */
export interface Fleet extends Pick<Store, 'check' | 'backUp'> {
  credentials: Credentials;
  users: Users;
  audit: AuditLog;
  peers: Peers;
  ingest: Ingest;
  symbols: SymbolLibrary;
  sources: SourceLibrary;
  overview: FleetOverview;
  finder: Finder;
  histories: IssueHistories;
  logDigest: LogDigest;
  outlook: RolloutOutlook;
  deviceList: DeviceList;
  issues: IssueList;
  crashes: CrashList;
  records: Records;
  crashFiles: CrashFiles;
  crashQuestions: CrashQuestions;
  traces: Traces;
  ferrite: FerriteViews;
  ferriteCampaigns: FerriteCampaigns;
  ferriteGroups: FerriteGroups;
  ferriteUpdates: FerriteUpdates;
  /** Of the devices that are connected to this server. */
  shells: ShellRelay;
  allShells: SharedShells;
  devices: DeviceRegistry;
  requests: DeviceRequests;
  workflow: IssueWorkflow;
  charts: Charts;
  releases: Releases;
  updates: Updates;
  imageRights: ImageRights;
  /** Where large uploads wait until they are stored. */
  spoolFolder: string;
  alerts: Alerts;
  retention: Retention;
  suspectsOf(issue: string): Promise<Suspects>;
  /** Decodes a file without storing it. */
  inspect(request: InspectionRequest): Promise<Inspection>;
  close(): Promise<void>;
}

export async function openFleet(options: FleetOptions): Promise<Fleet> {
  const { onError, symbolJobs = new SymbolThread(), chunkKey } = options;
  if (chunkKey !== undefined) parseKey(chunkKey);
  const webhookNetworks = parseNetworks(options.webhookNetworks ?? []);
  const mailer = options.mail && new Mailer(options.mail);
  const store = await openStore(options.place, onError);
  const credentials = new Credentials(store);
  const crashes = new CrashProcessor(store, symbolJobs, onError);
  const ingest = new Ingest(store, crashes, options);
  const shells = new ShellRelay(new ShellAudit(store), onError, options.shellIdleMs);
  const allShells = new SharedShells(shells, store.peers, onError);
  const issues = new IssueList(store.read);
  const [updates, alerts, retention] = [
    new Updates(store),
    new Alerts(store, issues, { networks: webhookNetworks, mailer, publicUrl: options.publicUrl }),
    new Retention(store),
  ];
  void crashes.catchUp(0);
  ingest.replayHeld().catch(onError);

  const onOneServer = (pauseMs: number, work: () => Promise<unknown>) =>
    repeat(pauseMs, async () => (await store.peers.isLeader()) && work(), onError);
  const chores = [
    allShells.stop,
    repeat(WATCH_MS, async () => ingest.admission.forgetIdle(), onError),
    onOneServer(QUIET_MS / 2, () => ingest.settle()),
    onOneServer(WATCH_MS, () => crashes.catchUp(0)),
    onOneServer(WATCH_MS, () => updates.review()),
    onOneServer(WATCH_MS, () => alerts.beginEvaluating(onError)),
    onOneServer(OUTBOX_MS, () => alerts.beginFlushing(onError)),
    onOneServer(HOUSEKEEPING_MS, () => removeAbandonedFiles(store)),
    onOneServer(HOUSEKEEPING_MS, () => ingest.expire()),
    onOneServer(HOUSEKEEPING_MS, () => ingest.replayHeld()),
    onOneServer(HOUSEKEEPING_MS, () => credentials.removeExpired()),
    onOneServer(HOUSEKEEPING_MS, () => retention.apply()),
  ];
  return {
    credentials,
    users: new Users(store, credentials, options.fixedUsers),
    audit: new AuditLog(store),
    peers: store.peers,
    ingest,
    symbols: new SymbolLibrary(store, symbolJobs, crashes, ingest),
    sources: new SourceLibrary(store, symbolJobs),
    overview: new FleetOverview(store.read, issues),
    finder: new Finder(store.read, issues),
    histories: new IssueHistories(store.read, issues),
    logDigest: new LogDigest(store.read),
    outlook: new RolloutOutlook(store.read),
    deviceList: new DeviceList(store.read),
    issues,
    crashes: new CrashList(store.read),
    records: new Records(store.read),
    crashFiles: new CrashFiles(store.read),
    crashQuestions: new CrashQuestions(store.read, symbolJobs, chunkKey),
    traces: new Traces(store.read, symbolJobs),
    ferrite: new FerriteViews(store),
    ferriteCampaigns: new FerriteCampaigns(store),
    ferriteGroups: new FerriteGroups(store),
    ferriteUpdates: new FerriteUpdates(store, updates),
    shells,
    allShells,
    devices: new DeviceRegistry(store, credentials),
    requests: new DeviceRequests(store, onError),
    workflow: new IssueWorkflow(store, issues),
    charts: new Charts(store),
    releases: new Releases(store.read),
    updates,
    imageRights: new ImageRights(store.read, options.restrictImages),
    spoolFolder: 'folder' in options.place ? options.place.folder : tmpdir(),
    alerts,
    retention,
    suspectsOf: async (issue) => findSuspects(store.read, (await issues.get(issue)).id),
    inspect: (request) => symbolJobs.inspect({ key: chunkKey, ...request }),
    check: () => store.check(),
    backUp: () => store.backUp(),
    async close() {
      await Promise.all(chores.map((stop) => stop()));
      await alerts.stop();
      await shells.close();
      await ingest.idle();
      await crashes.stop();
      await symbolJobs.close();
      await store.close();
    },
  };
}
