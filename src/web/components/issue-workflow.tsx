import type { ReactElement } from 'react';
import type { Issue, Page } from '../../model/api.js';
import type { IssueComment } from '../../model/fleet.js';
import { request, useResource } from '../api.js';
import { Action, Field } from './forms.js';
import { Panel } from './layout.js';
import { Ago } from './values.js';

export function IssueWorkflow({ issue: { id, status, versions, resolvedOn } }: { issue: Issue }): ReactElement {
  const comments = useResource<Page<IssueComment>>(`issues/${id}/comments`).data?.items ?? [];
  const post = (leaf: string, body: object): Promise<unknown> =>
    request(`issues/${id}/${leaf}`, { method: 'POST', body });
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
          <Field label="Last version that has it" name="version" value={versions.at(-1)} />
        </Action>
      )}
      <Action
        needs="provisioner"
        label="Merge"
        confirm="A merge cannot be undone. Go on?"
        run={({ text }) => post('merge', { into: text('into')?.split(/[?#]/)[0]?.split('/').at(-1) })}
      >
        <Field label="Into the issue (id or link)" name="into" required />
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
