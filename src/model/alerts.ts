import type { AlertPlan } from './fleet.js';
import { countOf } from './wording/display.js';

/** What an incident is about: one of these. */
export interface IncidentSubject {
  issue?: string;
  device?: string;
  release?: { softwareType: string; version: string };
}

/** A time during which a rule's condition held for one subject. */
export interface AlertIncident extends IncidentSubject {
  id: string;
  rule: string;
  ruleName: string;
  /** As it was when the incident began. */
  text: string;
  /** The place in the code, for an issue. */
  where?: string;
  startedAt: string;
  endedAt?: string;
}

/** The page of the dashboard that shows it. */
export function pathOfSubject({ issue, device, release }: IncidentSubject): string {
  if (issue !== undefined) return `/issues/${issue}`;
  if (device !== undefined) return `/device?${new URLSearchParams({ id: device })}`;
  return release ? `/releases?${new URLSearchParams(release)}` : '/alerts';
}

export function describeMinutes(minutes: number): string {
  if (minutes % 1440 === 0) return countOf(minutes / 1440, 'day');
  return minutes % 60 === 0 ? countOf(minutes / 60, 'hour') : countOf(minutes, 'minute');
}

export function describeCondition(plan: AlertPlan): string {
  const { kind, count, metric, above, below, pattern, version, softwareType, group } = plan;
  const span = describeMinutes(plan.minutes);
  const limits = [above !== undefined && `above ${above}`, below !== undefined && `below ${below}`].filter(Boolean);
  const condition = {
    'new-issue': 'A new issue',
    regression: 'A resolved issue comes back',
    'crash-loop': `${countOf(count, 'crash', 'crashes')} in ${span}`,
    'crash-rate': `${version ?? 'A release'} crashes in over ${above} of 1000 hours, on ${count} or more devices in ${span}`,
    metric: `${metric} ${limits.join(' or ')}`,
    log: `A log line matches ${pattern}`,
    silent: `Silent for ${span}`,
  }[kind];
  return [condition, softwareType && `for ${softwareType}`, group && `in the group ${group}`]
    .filter(Boolean)
    .join(', ');
}
