import { type ReactElement, useState } from 'react';
import { hasRole } from '../../model/access.js';
import type { Issue, ServerStatus } from '../../model/api.js';
import { ISSUE_STATUSES } from '../../model/fleet.js';
import { usePagedList, useResource } from '../api.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { PickFilter, TextFilter, useUrlSorting } from '../components/filters.js';
import { Field } from '../components/forms.js';
import { BulkActions, useAssignees } from '../components/issue-actions.js';
import { IssueTable } from '../components/issue-table.js';
import { PageTitle } from '../components/layout.js';
import { useScope } from '../scope.js';
import { useSession } from '../session.js';
import { useUrlFilters } from '../url-filters.js';
import { SetupPage } from './setup.js';

export function IssuesPage(): ReactElement {
  const [{ device, status, search, version, assignee, sort, order }, change] = useUrlFilters();
  const { query: scope, time } = useScope();
  // A device's issues are wanted whatever software is chosen.
  const filters = { device, status, search, version, assignee, ...(device ? time : scope) };
  const server = useResource<ServerStatus>('status');
  const issues = usePagedList<Issue>('issues', { ...filters, sort, order, trend: 'true' });
  const sorting = useUrlSorting('lastSeen');
  const assignees = useAssignees(issues.items ?? []);
  const mayChange = hasRole(useSession().data?.role, 'provisioner');
  const [ids, setIds] = useState<string[]>([]);
  // Only what is on show is acted on, whatever was ticked under other filters.
  const chosen = issues.items?.filter(({ id }) => ids.includes(id)) ?? [];
  if (server.data?.hasData === false && !issues.items?.length) return <SetupPage />;
  const empty = Object.values(filters).some(Boolean) ? (
    'No issue matches these filters, the software and the time span.'
  ) : (
    <>
      No crashes so far. They appear here while a board is attached:
      <Command text={attachCommand()} />
    </>
  );
  return (
    <>
      <PageTitle text={device ? `Issues on ${device}` : 'Issues'} />
      <search className="filters">
        <TextFilter label="Search" name="search" placeholder="Title, function or file" />
        <Field
          label="Status"
          choices={['', 'unresolved', ...ISSUE_STATUSES]}
          value={status}
          onChange={(value) => change({ status: value })}
        />
        <PickFilter label="Version" name="version" among="version" />
        <PickFilter label="Assignee" name="assignee" among={assignees} />
      </search>
      <List what="issues" list={issues} empty={empty}>
        {(items) => (
          <IssueTable issues={items} sorting={sorting} choice={mayChange ? { ids, onChange: setIds } : undefined} />
        )}
      </List>
      {chosen.length > 0 && <BulkActions chosen={chosen} assignees={assignees} onDone={() => setIds([])} />}
    </>
  );
}
