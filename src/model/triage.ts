/** What the API says to someone who looks for what is wrong: searches, trends, and what needs attention. */

import type { Issue } from './api.js';
import type { Rollout, RolloutProgress, Series } from './fleet.js';

export const ORDERS = ['asc', 'desc'] as const;
export type Order = (typeof ORDERS)[number];
export const ISSUE_SORTS = ['lastSeen', 'firstSeen', 'count', 'devices'] as const;
export type IssueSort = (typeof ISSUE_SORTS)[number];
export const DEVICE_SORTS = ['lastSeen', 'firstSeen', 'id', 'hardware', 'version', 'crashes'] as const;
export type DeviceSort = (typeof DEVICE_SORTS)[number];

export const CHOICE_KINDS = ['softwareType', 'version', 'hardware', 'group', 'tag', 'device'] as const;
export type ChoiceKind = (typeof CHOICE_KINDS)[number];

/** A name that exists, and how many devices have it now. */
export interface Choice {
  name: string;
  devices: number;
}

export interface SearchHit {
  kind: 'issue' | 'function' | 'device' | 'version';
  /** An issue's or a device's id, a function's name, or a version. */
  id: string;
  text: string;
  detail?: string;
  softwareType?: string;
}

export interface IssueHistory {
  /** A series for each version. */
  counts: Series;
  /** Of all time, newest first. The version is empty for crashes that named none. */
  versions: { version: string; count: number; devices: number }[];
}

/** The crashes of the same issue on either side of one, and its place among them, counted from the oldest as 1. */
export interface CrashNeighbours {
  previous?: string;
  next?: string;
  place: number;
  of: number;
}

export interface FleetTrends {
  /** From 0 to 1. Its `devices` are those that ran in the mean hour. */
  crashFreeHours: Series;
  /** These two have a series for each release. Adoption is the devices that ran it at the end of an interval. */
  crashes: Series;
  adoption: Series;
  /** Commonest first. The reason is empty for a boot that gave none. */
  reboots: { reason: string; count: number }[];
}

export interface Attention {
  /** The first 20 of each, those with the most devices first. */
  regressedIssues: Issue[];
  newIssues: Issue[];
  haltedRollouts: Rollout[];
  /** `issue` is one that waits for the ELF file. A build that named no version has only that. */
  withoutSymbols: { softwareType?: string; version?: string; devices: number; issue?: string }[];
}

export interface LogPatterns {
  /** Commonest first. */
  items: { pattern: string; level?: string; count: number; devices: number; example: string }[];
  /** How many lines were counted, and whether older ones were left out. */
  lines: number;
  sampled: boolean;
}

export interface RolloutReach {
  /** Those that would be offered the update, of the `eligible` that would at 100%. */
  devices: number;
  eligible: number;
  /** Of the eligible, those that never named a software type, and so may not ask for this one. */
  untyped: number;
  /** Those that need no update. */
  upToDate: number;
  /** There were too many to pick one by one. */
  estimated: boolean;
}

export interface CrashExposure {
  versions: string[];
  hours: number;
  /** Those of the hours in which a device crashed. */
  crashHours: number;
}

/** The figures by which a rollout halts itself. */
export interface RolloutHealth {
  progress: Record<RolloutProgress['state'], number>;
  /** Known devices that it covers and that have not asked for it yet. */
  waiting: number;
  crashedDevices: number;
  release?: CrashExposure;
  replaced?: CrashExposure;
}
