import { FieldtraceError } from '../../model/errors.js';
import type { IssueComment, IssueStatus } from '../../model/fleet.js';
import { compareVersions } from '../../model/versions.js';
import type { IssueState } from '../../store/state/fleet-state.js';
import type { Store } from '../../store/store.js';
import { newId } from '../ids.js';
import type { Queries } from '../queries.js';
import { isoTime } from '../records/record-rows.js';

/** Worked out at each reading, so that a late or regrouped crash cannot leave it wrong. */
export function statusOf(state: IssueState | undefined, versions: readonly string[], count: number): IssueStatus {
  if (state?.status !== 'resolved') return state?.status ?? 'open';
  const { resolvedOn, resolvedCount = 0 } = state;
  const hasRecurred =
    resolvedOn === undefined
      ? count > resolvedCount
      : versions.some((version) => compareVersions(version, resolvedOn) > 0);
  return hasRecurred ? 'regressed' : 'resolved';
}

export class IssueWorkflow {
  constructor(
    private readonly store: Store,
    private readonly queries: Queries,
  ) {}

  /** Without a version, it is resolved on the newest that has it. */
  async setStatus(wanted: string, status: 'open' | 'resolved' | 'ignored', version?: string): Promise<void> {
    const { id, versions, count } = await this.queries.issue(wanted);
    const resolution = status === 'resolved' ? { resolvedOn: version ?? versions.at(-1), resolvedCount: count } : {};
    await this.change(id, ({ comments }) => ({
      id,
      comments,
      status: status === 'open' ? undefined : status,
      ...resolution,
    }));
  }

  async comments(wanted: string): Promise<IssueComment[]> {
    return (await this.store.read.state.issues.get((await this.queries.issue(wanted)).id))?.comments ?? [];
  }

  async comment(wanted: string, user: string, text: string): Promise<IssueComment> {
    const comment = { id: newId(), user, time: isoTime(Date.now()), text };
    await this.change((await this.queries.issue(wanted)).id, (old) => ({
      ...old,
      comments: [...old.comments, comment],
    }));
    return comment;
  }

  /** Its crashes and comments move, and so do those that come later. */
  async merge(wanted: string, target: string): Promise<void> {
    const [{ id }, { id: into }] = await Promise.all([this.queries.issue(wanted), this.queries.issue(target)]);
    await this.store.write(async ({ state: { issues }, crashes }) => {
      const [source, old = { id: into, comments: [] }] = [await issues.get(id), await issues.get(into)];
      if (id === into || old.mergedInto) throw new FieldtraceError('bad-input', 'These are one issue already.');
      await issues.save({
        ...old,
        comments: [...old.comments, ...(source?.comments ?? [])].sort((a, b) => (a.id < b.id ? -1 : 1)),
      });
      for (const each of await issues.all())
        if (each.mergedInto === id) await issues.save({ ...each, mergedInto: into });
      await issues.save({ id, comments: [], mergedInto: into });
      await crashes.moveIssue(id, into);
    });
  }

  private async change(id: string, next: (old: IssueState) => IssueState): Promise<void> {
    await this.store.write(async ({ state: { issues } }) =>
      issues.save(next((await issues.get(id)) ?? { id, comments: [] })),
    );
  }
}
