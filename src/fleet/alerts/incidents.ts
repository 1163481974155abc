import type { AlertIncident } from '../../model/alerts.js';
import type { Page } from '../../model/api.js';
import type { Paging, Position } from '../../store/sql/paging.js';
import type { FleetState, Incident, StoredRule } from '../../store/state/fleet-state.js';
import type { Tables } from '../../store/store.js';
import { newId, timeOfId } from '../ids.js';
import { fetchPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';
import type { Cause } from './conditions.js';

/** Of one rule in one round. The rest wait for the next, so that ingest is not held up. */
const MAX_CHANGES = 100;
/** For each rule, so that one that flaps cannot push out the history of the others. */
const MAX_ENDED = 200;

export interface IncidentFilter {
  state?: 'open' | 'ended';
  rule?: string;
}

/** The first release stored neither when an incident began nor what its subject is. */
function completed(incident: Incident, { kind }: StoredRule): Incident & { startedAt: string } {
  const { id, subject, startedAt } = incident;
  if (startedAt !== undefined) return { ...incident, startedAt };
  const isOfIssue = kind === 'new-issue' || kind === 'regression';
  return { ...incident, startedAt: isoTime(timeOfId(id)), ...(isOfIssue ? { issue: subject } : { device: subject }) };
}

/** Ends the incidents whose cause has gone and begins those that are new. Returns both, in that order. */
export async function updateIncidents(
  { state: { incidents, endedIncidents }, devices }: Tables,
  rule: StoredRule,
  causes: readonly Cause[],
  now: number,
): Promise<Incident[]> {
  const isOfRule = (incident: Incident): boolean => incident.rule === rule.id;
  const open = (await incidents.all()).filter(isOfRule);
  const [known, firing] = [open, causes].map((list) => new Set(list.map(({ subject }) => subject)));
  const ended = open
    .filter(({ subject }) => !firing?.has(subject))
    .slice(0, MAX_CHANGES)
    .map((incident) => ({ ...completed(incident, rule), endedAt: isoTime(now) }));
  const begun = causes
    .filter(({ subject }) => !known?.has(subject))
    .slice(0, MAX_CHANGES)
    .map((cause) => ({ ...cause, id: newId(), rule: rule.id, startedAt: isoTime(now) }));

  for (const incident of begun) await incidents.save(incident);
  if (ended.length === 0) return begun;
  // Nothing of a deleted device is kept.
  const existing = new Set((await devices.get(ended.flatMap(({ device }) => device ?? []))).map(({ id }) => id));
  for (const incident of ended) {
    await incidents.remove(incident.id);
    if (incident.device === undefined || existing.has(incident.device)) await endedIncidents.save(incident);
  }
  const history = (await endedIncidents.all()).filter(isOfRule).sort((a, b) => changedAt(b) - changedAt(a));
  for (const { id } of history.slice(MAX_ENDED)) await endedIncidents.remove(id);
  return [...ended, ...begun];
}

export async function forgetIncidentsOf(device: string, { endedIncidents }: FleetState): Promise<void> {
  for (const each of await endedIncidents.all()) if (each.device === device) await endedIncidents.remove(each.id);
}

/** The one that began or ended last comes first. */
export async function listIncidents(
  { rules, incidents, endedIncidents }: FleetState,
  filter: IncidentFilter,
  request: PageRequest,
): Promise<Page<AlertIncident>> {
  const [allRules, open, ended] = await Promise.all([
    rules.all(),
    filter.state === 'ended' ? [] : incidents.all(),
    filter.state === 'open' ? [] : endedIncidents.all(),
  ]);
  const wanted = new Map(allRules.filter(({ id }) => id === (filter.rule ?? id)).map((rule) => [rule.id, rule]));
  // One that has ended between the two reads is in both.
  const items = [...new Map([...open, ...ended].map((each) => [each.id, each])).values()].flatMap((incident) => {
    const rule = wanted.get(incident.rule);
    if (!rule) return [];
    const { subject: _, ...shown } = completed(incident, rule);
    return [{ ...shown, ruleName: rule.name }];
  });
  const positionOf = (item: AlertIncident): Position => [changedAt(item), item.id];
  const isBefore = ([time, id]: Position, [laterTime, laterId]: Position): boolean =>
    time < laterTime || (time === laterTime && id < laterId);
  const sorted = items
    .map((item) => ({ item, position: positionOf(item) }))
    .sort((a, b) => (isBefore(a.position, b.position) ? 1 : -1));
  const fetch = async ({ limit, before }: Paging): Promise<AlertIncident[]> =>
    sorted
      .filter(({ position }) => !before || isBefore(position, before))
      .slice(0, limit)
      .map(({ item }) => item);
  return fetchPage(request, 'string', fetch, positionOf);
}

function changedAt({ startedAt = '', endedAt = startedAt }: Pick<Incident, 'startedAt' | 'endedAt'>): number {
  return Date.parse(endedAt);
}
