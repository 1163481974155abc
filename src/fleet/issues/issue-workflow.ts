import { FieldtraceError } from '../../model/errors.js';
import type { IssueComment } from '../../model/fleet.js';
import type { IssueState } from '../../store/state/fleet-state.js';
import type { Store } from '../../store/store.js';
import { newId } from '../ids.js';
import { isoTime } from '../records/record-rows.js';
import type { IssueList } from './issue-list.js';

export class IssueWorkflow {
  constructor(
    private readonly store: Store,
    private readonly issues: IssueList,
  ) {}

  /** Without a version, it is resolved on the newest that has it. */
  async setStatus(wanted: string, status: 'open' | 'resolved' | 'ignored', version?: string): Promise<void> {
    const { id, versions } = await this.issues.get(wanted);
    const resolvedThrough = await this.store.read.issues.topCrashOf(id);
    const resolution = status === 'resolved' ? { resolvedOn: version ?? versions.at(-1), resolvedThrough } : {};
    await this.change(id, ({ comments, assignee }) => ({
      id,
      comments,
      assignee,
      status: status === 'open' ? undefined : status,
      ...resolution,
    }));
  }

  /** Any name will do, since users of an OpenID provider are not listed here. */
  async assign(wanted: string, assignee: string | undefined): Promise<void> {
    await this.change((await this.issues.get(wanted)).id, (old) => ({ ...old, assignee }));
  }

  async comments(wanted: string): Promise<IssueComment[]> {
    return (await this.store.read.state.issues.get((await this.issues.get(wanted)).id))?.comments ?? [];
  }

  async comment(wanted: string, user: string, text: string): Promise<IssueComment> {
    const comment = { id: newId(), user, time: isoTime(Date.now()), text };
    await this.change((await this.issues.get(wanted)).id, (old) => ({
      ...old,
      comments: [...old.comments, comment],
    }));
    return comment;
  }

  /** Its crashes and comments move, and so do those that come later. */
  async merge(wanted: string, target: string): Promise<void> {
    const [{ id }, { id: into }] = await Promise.all([this.issues.get(wanted), this.issues.get(target)]);
    await this.store.write(async ({ state: { issues }, crashes }) => {
      const [source, old = { id: into, comments: [] }] = [await issues.get(id), await issues.get(into)];
      if (id === into || old.mergedInto) throw new FieldtraceError('bad-input', 'These are one issue already.');
      await issues.save({
        ...old,
        assignee: old.assignee ?? source?.assignee,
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
