import type { ReactElement } from 'react';
import type { Issue, Page } from '../../model/api.js';
import type { IssueComment } from '../../model/fleet.js';
import { useResource, useSlowResource } from '../api.js';
import { Action, Field } from './forms.js';
import { changeIssue, useAssignees } from './issue-actions.js';
import { Panel } from './layout.js';
import { Picker } from './pickers.js';
import { Ago } from './values.js';

export function IssueWorkflow({ issue }: { issue: Issue }): ReactElement {
  const { id, status, versions, resolvedOn, assignee } = issue;
  const recent = useSlowResource<Page<Issue>>('issues').data?.items ?? [];
  const assignees = useAssignees(recent);
  const others = recent.flatMap((other) =>
    other.id === id
      ? []
      : { name: other.id, note: [other.title, other.location?.function].filter(Boolean).join(' in ') },
  );
  const comments = useResource<Page<IssueComment>>(`issues/${id}/comments`).data?.items ?? [];
  const post = (leaf: string, body: object): Promise<unknown> => changeIssue(id, leaf, body);
  const isActive = status === 'open' || status === 'regressed';
  const toggle = (
    <Action
      needs="provisioner"
      label={isActive ? 'Ignore' : 'Reopen'}
      run={() => post('status', { status: isActive ? 'ignored' : 'open' })}
    />
  );
  return (
    <Panel title={`Status: ${status}`} actions={toggle}>
      {resolvedOn && <p className="note">It was resolved for the releases after {resolvedOn}.</p>}
      {isActive && (
        <Action
          needs="provisioner"
          label="Resolve"
          run={({ text }) => post('status', { status: 'resolved', version: text('version') })}
        >
          <Picker
            label="Last version that has it"
            name="version"
            defaultValue={versions.at(-1)}
            options={versions.toReversed()}
          />
        </Action>
      )}
      <Action
        key={assignee}
        needs="provisioner"
        label="Assign"
        run={({ text }) => post('assignee', { assignee: text('assignee') ?? null })}
      >
        <Picker label="Assignee" name="assignee" placeholder="nobody" defaultValue={assignee} options={assignees} />
      </Action>
      <Action
        needs="provisioner"
        label="Merge"
        confirm={({ text }) =>
          `Merge this issue into "${others.find(({ name }) => name === text('into'))?.note ?? text('into')}"? This cannot be undone.`
        }
        run={({ text }) => post('merge', { into: text('into')?.split(/[?#]/)[0]?.split('/').at(-1) })}
      >
        <Picker label="Into the issue" name="into" placeholder="title, id or link" options={others} required />
      </Action>
      {comments.map(({ id: key, user, time, text }) => (
        <p key={key} className="comment">
          <span className="note">
            {user}, <Ago time={time} />
          </span>
          {text}
        </p>
      ))}
      <Action
        key={comments.length}
        needs="provisioner"
        label="Comment"
        run={({ text }) => post('comments', { text: text('text') })}
      >
        <Field label="Your comment" name="text" required />
      </Action>
    </Panel>
  );
}
