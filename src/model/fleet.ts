/** What the API says about a fleet as a whole. */

export const AGGREGATES = ['mean', 'min', 'max', 'sum', 'p50', 'p95', 'p99'] as const;
export type Aggregate = (typeof AGGREGATES)[number];
export const SPLITS = ['version', 'hardware', 'group'] as const;
export type Split = (typeof SPLITS)[number];

export interface MetricPoint {
  /** The start of the interval. An interval without values has no point. */
  time: string;
  series: string;
  value: number;
  devices: number;
}

export interface Series {
  items: MetricPoint[];
  from: string;
  to: string;
  stepMs: number;
}

/** The series of a device's activity, whose values are counts. */
export const ACTIVITY_LANES = ['logs', 'trace events', 'crashes', 'boots'] as const;

export interface Dashboard {
  id: string;
  name: string;
  charts: { name: string; aggregate: Aggregate; splitBy?: Split; group?: string; device?: string }[];
}

export interface Release {
  softwareType: string;
  version: string;
  /** Those that run it now, and their share of the software type's. */
  devices: number;
  adoption: number;
  /** Those that have ever reported with it, and the hours from the first report of each to its last. */
  devicesSeen: number;
  hours: number;
  crashes: number;
  crashedDevices: number;
  crashFreeDevices: number;
  crashFreeHours: number;
  rebootReasons: Record<string, number>;
  hasSymbols: boolean;
}

export interface Comparison {
  base: Release;
  candidate: Release;
  /** More devices crash for each hour of running than chance explains. */
  isWorse: boolean;
  pValue: number;
  newIssues: { id: string; title: string; count: number; devices: number }[];
  movedMetrics: { name: string; base: number; candidate: number }[];
}

export const ISSUE_STATUSES = ['open', 'resolved', 'regressed', 'ignored'] as const;
export type IssueStatus = (typeof ISSUE_STATUSES)[number];

export interface IssueComment {
  id: string;
  user: string;
  time: string;
  text: string;
}

export interface Artifact {
  id: string;
  softwareType: string;
  hardwareVersion: string;
  version: string;
  sha256: string;
  size: number;
  /** What an MCUboot or ESP-IDF image says of itself. */
  imageVersion?: string;
  /** Why it may be the wrong file. */
  warning?: string;
  uploadedAt: string;
}

export interface RolloutPlan {
  softwareType: string;
  version: string;
  device?: string;
  group?: string;
  percent: number;
  /** False offers it to any device with another version, a newer one too. */
  checksVersion: boolean;
  maxCrashRatio: number;
  minCrashedDevices: number;
}

export interface Rollout extends RolloutPlan {
  id: string;
  state: 'active' | 'paused' | 'halted' | 'aborted';
  /** Why it has halted itself. */
  reason?: string;
  /** Why it would reach no device that is known. */
  warning?: string;
  /** How many devices went back to their old image, and how many gave the update up for another reason. */
  reverted?: number;
  failed?: number;
  createdAt: string;
}

export interface RolloutProgress {
  device: string;
  /** `pending` is a device of a ferrite campaign whose turn has not come. */
  state: 'pending' | 'offered' | 'downloading' | 'installed' | 'reverted' | 'failed';
  /** The device's reason for one of the last two. */
  failure?: string;
  fromVersion: string;
  offeredAt: string;
}

export interface UpdateOffer {
  version: string;
  url: string;
  sha256: string;
  size: number;
  /** By which a failure is reported. */
  rollout?: string;
}

export const ALERT_KINDS = ['new-issue', 'regression', 'crash-loop', 'metric', 'log', 'silent', 'crash-rate'] as const;
export const WEBHOOK_FORMATS = ['json', 'slack', 'discord', 'teams'] as const;
export type WebhookFormat = (typeof WEBHOOK_FORMATS)[number];

export interface AlertPlan {
  name: string;
  kind: (typeof ALERT_KINDS)[number];
  /** Without it and `email`, the incidents show only in the dashboard. */
  url?: string;
  /** Default: by the URL's host. */
  format?: WebhookFormat;
  email?: string[];
  softwareType?: string;
  group?: string;
  /** The one release that `crash-rate` watches. Default: each. */
  version?: string;
  /** The window of `crash-loop`, `crash-rate` and `log`, and the silence of `silent`. */
  minutes: number;
  /** The crashes of `crash-loop`, and the crashed devices of `crash-rate`. */
  count: number;
  metric?: string;
  above?: number;
  below?: number;
  pattern?: string;
}

export interface AlertRule extends AlertPlan {
  /** Only its origin. Empty for a rule without a webhook. */
  url: string;
  id: string;
  createdAt: string;
  /** Open incidents, and notices that have not been delivered. */
  firing: number;
  waiting: number;
  lastError?: string;
}

export interface Overview {
  devices: number;
  online: number;
  /** In the last 24 hours. */
  active: number;
  crashes: number;
  crashedDevices: number;
  openIssues: number;
  incidents: number;
  haltedRollouts: number;
}

export const DATA_KINDS = ['logs', 'metrics', 'traces', 'events', 'crashes'] as const;
export type DataKind = (typeof DATA_KINDS)[number];

export interface StorageUse {
  fileBytes: number;
  usedBytes: number;
  items: { kind: DataKind; records: number; days?: number }[];
}
