import type { Issue } from '../../model/api.js';
import type { StoredRule } from '../../store/state/fleet-state.js';
import type { Finding } from '../../store/state/health.js';
import type { Tables } from '../../store/store.js';
import { isoTime } from '../records/record-rows.js';

export function sourceOf({ kind }: StoredRule): 'state' | 'telemetry' {
  return kind === 'metric' || kind === 'log' ? 'telemetry' : 'state';
}

/** What a rule fires for now: a text by the issue or the device that it is about. */
export async function firingFor(
  rule: StoredRule,
  { health, metrics, logs }: Tables,
  issues: () => Promise<Issue[]>,
  now: number,
): Promise<Map<string, string>> {
  const { minutes, metric = '', above = Number.POSITIVE_INFINITY, below = Number.NEGATIVE_INFINITY } = rule;
  const since = Math.floor(now - minutes * 60_000);
  const ofDevices = (findings: Finding[], say: (detail: Finding['detail']) => string) =>
    new Map(findings.map(({ device, detail }) => [device, `${device} ${say(detail)}`]));
  const ofIssues = async (head: string, fires: (issue: Issue) => boolean) =>
    new Map(
      (await issues())
        .filter(fires)
        .map(({ id, title, versions }) => [
          id,
          `${head}${versions.length > 0 ? ` in ${versions.at(-1)}` : ''}: ${title}`,
        ]),
    );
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
        (count) => `crashed ${count} times in ${minutes} minutes`,
      );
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
