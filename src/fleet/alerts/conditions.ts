import { describeMinutes } from '../../model/alerts.js';
import type { Issue } from '../../model/api.js';
import { countOf } from '../../model/wording/display.js';
import { briefLocation } from '../../model/wording/locations.js';
import type { Incident, StoredRule } from '../../store/state/fleet-state.js';
import type { Finding } from '../../store/state/health.js';
import type { Tables } from '../../store/store.js';
import { isoTime } from '../records/record-rows.js';

/** Something that a rule fires for. Its `subject` is the same from one look to the next. */
export type Cause = Omit<Incident, 'id' | 'rule' | 'startedAt' | 'endedAt'>;

export function sourceOf({ kind }: StoredRule): 'state' | 'telemetry' {
  return kind === 'metric' || kind === 'log' ? 'telemetry' : 'state';
}

/** What a rule fires for now. */
export async function firingFor(
  rule: StoredRule,
  { health, metrics, logs }: Tables,
  issues: () => Promise<Issue[]>,
  now: number,
): Promise<Cause[]> {
  const { minutes, metric = '', above = Number.POSITIVE_INFINITY, below = Number.NEGATIVE_INFINITY } = rule;
  const since = Math.floor(now - minutes * 60_000);
  const isLimited = rule.softwareType !== undefined || rule.group !== undefined;
  const ofDevices = async (findings: Finding[], say: (detail: Finding['detail']) => string): Promise<Cause[]> => {
    const inScope = isLimited && findings.length > 0 ? new Set(await health.devicesIn(rule)) : undefined;
    return findings
      .filter(({ device }) => inScope?.has(device) ?? true)
      .map(({ device, detail }) => ({ subject: device, device, text: `${device} ${say(detail)}` }));
  };
  const ofIssues = async (head: string, fires: (issue: Issue) => boolean): Promise<Cause[]> => {
    const firing = (await issues()).filter(fires);
    const inScope = isLimited && firing.length > 0 ? new Set(await health.issuesIn(rule)) : undefined;
    return firing
      .filter(({ id }) => inScope?.has(id) ?? true)
      .map(({ id, title, versions, location }) => ({
        subject: id,
        issue: id,
        text: `${head}${versions.length > 0 ? ` in ${versions.at(-1)}` : ''}: ${title}`,
        where: briefLocation(location) || undefined,
      }));
  };
  switch (rule.kind) {
    case 'new-issue': {
      const fresh = new Set(await health.issuesFirstReceivedAfter(Date.parse(rule.createdAt)));
      return ofIssues('New issue', ({ id, status }) => status === 'open' && fresh.has(id));
    }
    case 'regression':
      return ofIssues('Regression', ({ status }) => status === 'regressed');
    case 'crash-loop':
      return ofDevices(
        await health.crashLoops(since, rule.count),
        (count) => `crashed ${countOf(Number(count), 'time')} in ${describeMinutes(minutes)}`,
      );
    case 'crash-rate':
      return (await health.crashRates(since, rule)).flatMap(({ type, version, hours, crash_hours, crashed }) => {
        const rate = (1000 * crash_hours) / hours;
        if (rate <= above || crashed < rule.count) return [];
        const subject = `${type} ${version}`.trimStart();
        const text = `${subject} crashed in ${rate.toFixed(1)} of 1000 hours, on ${countOf(crashed, 'device')} in ${describeMinutes(minutes)}`;
        return [{ subject, release: { softwareType: type, version }, text }];
      });
    case 'metric':
      return ofDevices(
        (await metrics.latestValues(metric)).filter(({ detail }) => detail > above || detail < below),
        (value) => `has ${metric} at ${value}`,
      );
    case 'log':
      return ofDevices(
        await logs.matching(since, rule.pattern ?? ''),
        (message) => `logged: ${String(message).slice(0, 500)}`,
      );
    case 'silent':
      return ofDevices(await health.silentSince(since), (time) => `has been silent since ${isoTime(Number(time))}`);
  }
}
