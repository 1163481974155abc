import type { ReactElement } from 'react';
import { hasRole, type User } from '../../model/access.js';
import type { Issue, Page } from '../../model/api.js';
import { countOf } from '../../model/wording/display.js';
import { request, useSlowResource } from '../api.js';
import { useSession } from '../session.js';
import { Action } from './forms.js';
import { Picker } from './pickers.js';

export function changeIssue(id: string, leaf: string, body: object): Promise<unknown> {
  return request(`issues/${id}/${leaf}`, { method: 'POST', body });
}

/** Oneself, those who have one of the issues, and for an admin the server's own users. */
export function useAssignees(issues: readonly Issue[]): string[] {
  const { name, role } = useSession().data ?? {};
  const users = useSlowResource<Page<User>>(hasRole(role, 'admin') ? 'users' : undefined).data?.items ?? [];
  const names = [name, ...issues.map(({ assignee }) => assignee), ...users.map((user) => user.name)];
  return [...new Set(names.flatMap((each) => each ?? []))];
}

interface BulkProps {
  chosen: Issue[];
  assignees: string[];
  onDone(): void;
}

/** Acts on each in turn, so that the audit log names every issue. A merge goes into the one with the most crashes. */
export function BulkActions({ chosen, assignees, onDone }: BulkProps): ReactElement {
  const [largest, ...rest] = chosen.toSorted((a, b) => b.count - a.count);
  const each = async (issues: Issue[], leaf: string, body: object): Promise<void> => {
    for (const { id } of issues) await changeIssue(id, leaf, body);
    onDone();
  };
  return (
    <section className="bulk" aria-label="The chosen issues">
      <b>{countOf(chosen.length, 'issue')}</b>
      {Object.entries({ Resolve: 'resolved', Ignore: 'ignored', Reopen: 'open' }).map(([label, status]) => (
        <Action key={label} needs="provisioner" label={label} run={() => each(chosen, 'status', { status })} />
      ))}
      <Action
        needs="provisioner"
        label="Merge"
        disabled={rest.length === 0}
        confirm={`Merge ${countOf(rest.length, 'issue')} into "${largest?.title}"? This cannot be undone.`}
        run={() => each(rest, 'merge', { into: largest?.id })}
      />
      <Action
        needs="provisioner"
        label="Assign"
        run={({ text }) => each(chosen, 'assignee', { assignee: text('assignee') ?? null })}
      >
        <Picker label="Assign to" name="assignee" placeholder="nobody" options={assignees} />
      </Action>
    </section>
  );
}
