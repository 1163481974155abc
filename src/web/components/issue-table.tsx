import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Issue } from '../../model/api.js';
import { formatPlace } from '../../model/wording/display.js';
import { useScope } from '../scope.js';
import { Sparkline } from './charts/bars.js';
import { type Column, type Sorting, Table } from './table.js';
import { Ago, Tag } from './values.js';

const SHOWN_VERSIONS = 2;

export function IssueLocation({ issue }: { issue: Issue }): ReactElement {
  const { location = {}, address, symbols, demo, status, assignee } = issue;
  return (
    <div className="location">
      <b>{location.function}</b> {address ?? formatPlace(location)}{' '}
      {symbols && symbols.state !== 'matched' && <Tag text={`${symbols.state} ELF`} tone="warn" />}
      {status !== 'open' && <Tag text={status} tone={status === 'regressed' ? 'bad' : undefined} />}
      {assignee && <Tag text={`assigned to ${assignee}`} />}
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
  { title: 'Trend', cell: ({ trend }) => trend && <Sparkline counts={trend} /> },
  { title: 'Count', kind: 'number', sort: 'count', cell: ({ count }) => count.toLocaleString('en') },
  { title: 'Devices', kind: 'number', sort: 'devices', cell: ({ deviceCount }) => deviceCount.toLocaleString('en') },
  {
    title: 'Versions',
    cell: ({ versions }) => (
      <span title={versions.join(', ')}>
        {versions.length > SHOWN_VERSIONS && '… '}
        {versions.slice(-SHOWN_VERSIONS).join(', ')}
      </span>
    ),
  },
  { title: 'First seen', sort: 'firstSeen', cell: ({ firstSeen }) => <Ago time={firstSeen} /> },
  { title: 'Last seen', sort: 'lastSeen', cell: ({ lastSeen }) => <Ago time={lastSeen} /> },
];

interface Choice {
  ids: string[];
  onChange(ids: string[]): void;
}

function tickColumn(issues: Issue[], { ids, onChange }: Choice): Column<Issue> {
  const hasAll = issues.every(({ id }) => ids.includes(id));
  return {
    title: 'Chosen',
    heading: (
      <input
        type="checkbox"
        aria-label="Choose all"
        checked={hasAll}
        onChange={() => onChange(hasAll ? [] : issues.map(({ id }) => id))}
      />
    ),
    cell: ({ id, title }) => (
      <input
        type="checkbox"
        aria-label={`Choose ${title}`}
        checked={ids.includes(id)}
        onChange={({ target }) => onChange(target.checked ? [...ids, id] : ids.filter((other) => other !== id))}
      />
    ),
  };
}

export function IssueTable({
  issues,
  sorting,
  choice,
}: {
  issues: Issue[];
  sorting?: Sorting;
  choice?: Choice;
}): ReactElement {
  const heading = useScope().words.replace(/^the (.)/, (_, first: string) => first.toUpperCase());
  const columns = COLUMNS.map((column) =>
    column.title === 'Trend' ? { ...column, heading: <span data-trend>{heading}</span> } : column,
  );
  return (
    <Table items={issues} columns={choice ? [tickColumn(issues, choice), ...columns] : columns} sorting={sorting} />
  );
}
