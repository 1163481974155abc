import type { Issue } from '../../model/api.js';
import type { Attention } from '../../model/triage.js';
import type { RecordScope } from '../../store/state/trends.js';
import type { Tables } from '../../store/store.js';
import { withSpan } from '../charts/steps.js';
import type { IssueList } from '../issues/issue-list.js';
import { Releases } from '../releases/releases.js';

const MAX_ISSUES = 500;
const MAX_EACH = 20;

/** An issue is new if it was first seen in the span. */
export async function findAttention(
  tables: Tables,
  issueList: IssueList,
  query: Pick<RecordScope, 'softwareType' | 'from' | 'to'>,
): Promise<Attention> {
  const { softwareType, from, to } = withSpan(query);
  const isOfType = (each: { softwareType: string }): boolean =>
    each.softwareType === (softwareType ?? each.softwareType);
  const some = async (filter: Parameters<IssueList['page']>[0], limit: number): Promise<Issue[]> =>
    (await issueList.page({ softwareType, sort: 'devices', ...filter }, { limit })).items;
  const [regressedIssues, newIssues, unresolved, rollouts, releases] = await Promise.all([
    some({ status: 'regressed' }, MAX_EACH),
    some({ status: 'open', firstSeenSince: from, to }, MAX_EACH),
    some({ status: 'unresolved' }, MAX_ISSUES),
    tables.state.rollouts.all(),
    new Releases(tables).list(),
  ]);

  const waiting = unresolved.filter(({ symbols }) => symbols?.state === 'missing' || symbols?.state === 'mismatched');
  // A script needs no ELF file, so a release lacks one only if a crash says so or others of its type have one.
  const typesWithSymbols = new Set(releases.flatMap((each) => (each.hasSymbols ? each.softwareType : [])));
  const named = new Set<Issue>();
  const builds = releases.filter(isOfType).flatMap(({ softwareType: type, version, devices, hasSymbols }) => {
    const own = waiting.filter((issue) => (issue.softwareType ?? '') === type && issue.versions.includes(version));
    for (const issue of own) named.add(issue);
    const lacks = own.length > 0 || (!hasSymbols && devices > 0 && typesWithSymbols.has(type));
    return lacks ? [{ softwareType: type, version, devices, issue: own[0]?.id }] : [];
  });
  const unnamed = waiting.flatMap((issue) => (named.has(issue) ? [] : { devices: issue.deviceCount, issue: issue.id }));
  return {
    regressedIssues,
    newIssues,
    haltedRollouts: rollouts.filter((each) => each.state === 'halted' && isOfType(each)).reverse(),
    withoutSymbols: [...builds, ...unnamed].slice(0, MAX_EACH),
  };
}
