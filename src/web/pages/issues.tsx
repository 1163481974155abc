import type { ReactElement } from 'react';
import type { Issue, ServerStatus } from '../../model/api.js';
import { ISSUE_STATUSES } from '../../model/fleet.js';
import { usePagedList, useResource } from '../api.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { Field } from '../components/forms.js';
import { IssueTable } from '../components/issue-table.js';
import { PageTitle } from '../components/layout.js';
import { useUrlFilters } from '../url-filters.js';
import { SetupPage } from './setup.js';

export function IssuesPage(): ReactElement {
  const [{ device, status: wanted }, change] = useUrlFilters();
  const status = useResource<ServerStatus>('status');
  const issues = usePagedList<Issue>('issues', { device, status: wanted });
  if (status.data?.hasData === false && !issues.items?.length) return <SetupPage />;
  const empty = (
    <>
      No crashes so far. They appear here while a board is attached:
      <Command text={attachCommand()} />
    </>
  );
  return (
    <>
      <PageTitle text={device ? `Issues on ${device}` : 'Issues'} />
      <div className="filters">
        <Field
          label="Status"
          choices={['', ...ISSUE_STATUSES]}
          value={wanted}
          onChange={(value) => change({ status: value })}
        />
      </div>
      <List what="issues" list={issues} empty={wanted ? `No issue is ${wanted}.` : empty}>
        {(items) => <IssueTable issues={items} />}
      </List>
    </>
  );
}
