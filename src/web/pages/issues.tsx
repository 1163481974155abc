import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Issue, ServerStatus } from '../../model/api.js';
import { formatPlace } from '../../model/display.js';
import { ISSUE_STATUSES } from '../../model/fleet.js';
import { usePagedList, useResource } from '../api.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { Field } from '../components/forms.js';
import { PageTitle } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { Ago, Tag } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';
import { SetupPage } from './setup.js';

const SHOWN_VERSIONS = 3;

export function IssueLocation({ issue }: { issue: Issue }): ReactElement {
  const { location = {}, symbols, demo, status } = issue;
  return (
    <div className="location">
      <b>{location.function}</b> {formatPlace(location)}{' '}
      {symbols && symbols.state !== 'matched' && <Tag text={`${symbols.state} ELF`} tone="warn" />}
      {status !== 'open' && <Tag text={status} tone={status === 'regressed' ? 'bad' : undefined} />}
      {demo && <Tag text="demo" />}
    </div>
  );
}

const COLUMNS: Column<Issue>[] = [
  {
    title: 'Issue',
    kind: 'wide',
    cell: (issue) => (
      <>
        <Link to="/issues/$id" params={{ id: issue.id }} className="strong">
          {issue.title}
        </Link>
        <IssueLocation issue={issue} />
      </>
    ),
  },
  { title: 'Count', kind: 'number', cell: ({ count }) => count.toLocaleString('en') },
  { title: 'Devices', kind: 'number', cell: ({ deviceCount }) => deviceCount.toLocaleString('en') },
  {
    title: 'Versions',
    cell: ({ versions }) => (
      <span title={versions.join(', ')}>
        {versions.length > SHOWN_VERSIONS && '… '}
        {versions.slice(-SHOWN_VERSIONS).join(', ')}
      </span>
    ),
  },
  { title: 'First seen', cell: ({ firstSeen }) => <Ago time={firstSeen} /> },
  { title: 'Last seen', cell: ({ lastSeen }) => <Ago time={lastSeen} /> },
];

export function IssueTable({ issues }: { issues: Issue[] }): ReactElement {
  return <Table items={issues} columns={COLUMNS} />;
}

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
