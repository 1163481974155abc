import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Issue } from '../../model/api.js';
import { formatPlace } from '../../model/display.js';
import { type Column, Table } from './table.js';
import { Ago, Tag } from './values.js';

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
