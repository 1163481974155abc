import type { Readable } from 'node:stream';
import type { Engine } from './engine.js';
import { AuditTable } from './state/audit.js';
import { BlobTable } from './state/blobs.js';
import { BootTable } from './state/boots.js';
import { CarriedTable } from './state/carried.js';
import { ChoiceView } from './state/choices.js';
import { CrashTable } from './state/crashes.js';
import { CredentialTable } from './state/credentials.js';
import { DeviceLabelTable } from './state/device-labels.js';
import { RequestTable } from './state/device-requests.js';
import { DeviceTable } from './state/devices.js';
import { type FleetState, fleetStateOn } from './state/fleet-state.js';
import { HealthView } from './state/health.js';
import { HeldUploadTable } from './state/held-uploads.js';
import { IssueView } from './state/issues.js';
import { PartTable } from './state/parts.js';
import { ReceiptTable } from './state/receipts.js';
import { RolloutView } from './state/rollout-health.js';
import { ShellAuditTable } from './state/shell-audit.js';
import { SymbolFileTable } from './state/symbol-files.js';
import { TrendView } from './state/trends.js';
import { UpdateTable } from './state/updates.js';
import { ArrivalView } from './telemetry/arrivals.js';
import { CohortView } from './telemetry/cohorts.js';
import { EventTable } from './telemetry/events.js';
import { ExpiryView } from './telemetry/expiry.js';
import { LogTable } from './telemetry/logs.js';
import { MetricSeriesView } from './telemetry/metric-series.js';
import { MetricTable } from './telemetry/metrics.js';
import { ReleaseView } from './telemetry/releases.js';
import { TraceTable } from './telemetry/traces.js';

/** All data. When it cannot be reached or written, its calls fail with the code `unavailable`, until it can again. */
export interface Store {
  readonly read: Tables;
  readonly peers: Peers;
  /**
   * Runs the work in a transaction, perhaps more than once, and resolves when that is on disk. Work without a scope runs
   * alone. Work with one may run beside work whose scope has none of the same keys, which are mostly devices.
   */
  write<T>(work: (tables: Tables) => Promise<T>, scope?: readonly string[]): Promise<T>;
  size(): Promise<{ fileBytes: number; usedBytes: number }>;
  /** Makes the room of deleted rows free for new ones. */
  reclaim(): Promise<void>;
  /** Fails unless it would take an upload. */
  check(): Promise<void>;
  /** Everything as of one moment, as a file. */
  backUp(): Promise<{ stream: Readable; bytes: number }>;
  close(): Promise<void>;
}

/** The other servers on the same store. A message keeps its order among those of its sender, or is lost in a gap. */
export interface Peers {
  readonly id: string;
  others(): Promise<string[]>;
  /** True for one server at a time. */
  isLeader(): Promise<boolean>;
  /** Without a receiver, to all others. */
  send(topic: string, message: unknown, to?: string): Promise<void>;
  on<Message>(topic: string, listener: (message: Message, from: string) => void): void;
  /** Called when messages may have been missed. */
  onGap(listener: () => void): void;
}

export interface Tables extends Pick<Engine, 'lock' | 'reserveIds'> {
  arrivals: ArrivalView;
  audit: AuditTable;
  blobs: BlobTable;
  boots: BootTable;
  carried: CarriedTable;
  choices: ChoiceView;
  cohorts: CohortView;
  crashes: CrashTable;
  credentials: CredentialTable;
  deviceLabels: DeviceLabelTable;
  devices: DeviceTable;
  events: EventTable;
  expiry: ExpiryView;
  health: HealthView;
  heldUploads: HeldUploadTable;
  issues: IssueView;
  logs: LogTable;
  metrics: MetricTable;
  parts: PartTable;
  receipts: ReceiptTable;
  releases: ReleaseView;
  requests: RequestTable;
  rollouts: RolloutView;
  series: MetricSeriesView;
  shellAudit: ShellAuditTable;
  state: FleetState;
  symbolFiles: SymbolFileTable;
  traces: TraceTable;
  trends: TrendView;
  updates: UpdateTable;
}

export function tablesOn(engine: Engine): Tables {
  const { db, lock, reserveIds } = engine;
  const [blobs, metrics] = [new BlobTable(engine), new MetricTable(engine)];
  return {
    lock,
    reserveIds,
    arrivals: new ArrivalView(engine),
    audit: new AuditTable(db),
    blobs,
    boots: new BootTable(engine),
    carried: new CarriedTable(engine),
    choices: new ChoiceView(db),
    cohorts: new CohortView(engine),
    crashes: new CrashTable(engine),
    credentials: new CredentialTable(db),
    deviceLabels: new DeviceLabelTable(engine),
    devices: new DeviceTable(engine, metrics),
    events: new EventTable(engine),
    expiry: new ExpiryView(engine),
    health: new HealthView(db),
    heldUploads: new HeldUploadTable(db),
    issues: new IssueView(db),
    logs: new LogTable(engine),
    metrics,
    parts: new PartTable(engine),
    receipts: new ReceiptTable(engine),
    releases: new ReleaseView(engine),
    requests: new RequestTable(db),
    rollouts: new RolloutView(db),
    series: new MetricSeriesView(engine),
    shellAudit: new ShellAuditTable(db),
    state: fleetStateOn(db),
    symbolFiles: new SymbolFileTable(db, blobs),
    traces: new TraceTable(engine.telemetry),
    trends: new TrendView(db),
    updates: new UpdateTable(engine),
  };
}
