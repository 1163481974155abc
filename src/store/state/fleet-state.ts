import type { Role } from '../../model/access.js';
import type { IncidentSubject } from '../../model/alerts.js';
import type { AlertPlan, Artifact, Dashboard, DataKind, IssueComment, Rollout } from '../../model/fleet.js';
import type { Database } from '../schema/schema.js';
import { Documents } from './documents.js';

export interface IssueState {
  id: string;
  status?: 'resolved' | 'ignored';
  /** The newest version that is known to have it. */
  resolvedOn?: string;
  /** The id of the last crash that had arrived then, for an issue without versions. */
  resolvedThrough?: number;
  mergedInto?: string;
  assignee?: string;
  comments: IssueComment[];
}

export interface StoredRule extends AlertPlan {
  id: string;
  secret: string;
  createdAt: string;
  /** Where whoever made it reached the server. */
  origin?: string;
  /** Who did not get its last mail, and why. */
  lastRefusal?: string;
}

export interface Incident extends IncidentSubject {
  id: string;
  rule: string;
  subject: string;
  text: string;
  where?: string;
  startedAt?: string;
  endedAt?: string;
}

export interface Notice {
  id: string;
  rule: string;
  /** Default: the webhook. */
  channel?: 'mail';
  body: string;
  attempts: number;
  dueAt: number;
  lastError?: string;
}

/** A group that ferrite's routes have made or changed. Any other is just the devices that name it. */
export interface GroupNote {
  id: string;
  name: string;
  description?: string;
  createdAt: number;
}

/** What ferrite knows of an artifact or a rollout beyond our own fields. */
export interface FerriteExtras {
  id: string;
  /** In decimal. */
  buildId?: string;
  signer?: string;
  url?: string;
}

/** Under the id of its rollout. */
export interface Campaign {
  id: string;
  name: string;
  firmware: number;
  strategy: 'immediate' | 'canary' | 'scheduled';
  groupId?: number;
  tags?: string;
  failureThreshold: number;
  hasStarted?: boolean;
}

export interface LocalUser {
  /** The name. */
  id: string;
  role: Role;
  passwordHash: string;
  createdAt: string;
}

export interface FleetState {
  users: Documents<LocalUser>;
  campaigns: Documents<Campaign>;
  groups: Documents<GroupNote>;
  ferriteExtras: Documents<FerriteExtras>;
  issues: Documents<IssueState>;
  dashboards: Documents<Dashboard>;
  artifacts: Documents<Artifact>;
  /** `acceptedCrashedDevices` is what an admin has resumed it in spite of. */
  rollouts: Documents<Rollout & { acceptedCrashedDevices?: number }>;
  rules: Documents<StoredRule>;
  incidents: Documents<Incident>;
  endedIncidents: Documents<Incident>;
  outbox: Documents<Notice>;
  retention: Documents<{ id: DataKind; days: number }>;
}

export function fleetStateOn(db: Database): FleetState {
  return {
    users: new Documents(db, 'user'),
    campaigns: new Documents(db, 'campaign'),
    groups: new Documents(db, 'group'),
    ferriteExtras: new Documents(db, 'ferrite'),
    issues: new Documents(db, 'issue'),
    dashboards: new Documents(db, 'dashboard'),
    artifacts: new Documents(db, 'artifact'),
    rollouts: new Documents(db, 'rollout'),
    rules: new Documents(db, 'alert-rule'),
    incidents: new Documents(db, 'incident'),
    endedIncidents: new Documents(db, 'ended-incident'),
    outbox: new Documents(db, 'notice'),
    retention: new Documents(db, 'retention'),
  };
}
