import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Page } from '../../model/api.js';
import type { Comparison, Release } from '../../model/fleet.js';
import { describeComparison } from '../../model/release-words.js';
import { useResource } from '../api.js';
import { Failure, List } from '../components/feedback.js';
import { Field } from '../components/forms.js';
import { PageTitle, Panel } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { formatNumber, Tag } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

/** Rounded down, so that only a spotless release shows 100%. */
const percent = (share: number, digits = 1): string =>
  `${(Math.floor(share * 10 ** (digits + 2) + 1e-9) / 10 ** digits).toFixed(digits)}%`;

const COLUMNS: Column<Release & { id: string }>[] = [
  {
    title: 'Release',
    cell: ({ softwareType, version }) => (
      <Link to="/releases" search={{ softwareType, version }} className="strong">
        {softwareType} {version}
      </Link>
    ),
  },
  { title: 'Devices', kind: 'number', cell: ({ devices }) => formatNumber(devices) },
  { title: 'Adoption', kind: 'number', cell: ({ adoption }) => percent(adoption, 0) },
  { title: 'Crashes', kind: 'number', cell: ({ crashes }) => formatNumber(crashes) },
  { title: 'Crash-free devices', kind: 'number', cell: ({ crashFreeDevices }) => percent(crashFreeDevices) },
  { title: 'Crash-free hours', kind: 'number', cell: ({ crashFreeHours }) => percent(crashFreeHours, 2) },
  {
    title: 'Reboots',
    kind: 'wide',
    cell: ({ rebootReasons }) =>
      Object.entries(rebootReasons)
        .map(([reason, count]) => `${reason} ${count}`)
        .join(', '),
  },
  { title: 'ELF file', cell: ({ hasSymbols }) => <Tag text={hasSymbols ? 'uploaded' : 'none'} /> },
];

const ISSUE_COLUMNS: Column<Comparison['newIssues'][number]>[] = [
  {
    title: 'Issue',
    kind: 'wide',
    cell: ({ id, title }) => (
      <Link to="/issues/$id" params={{ id }}>
        {title}
      </Link>
    ),
  },
  { title: 'Devices', kind: 'number', cell: ({ devices }) => formatNumber(devices) },
];

const METRIC_COLUMNS: Column<Comparison['movedMetrics'][number] & { id: string }>[] = [
  {
    title: 'Metric',
    kind: 'wide',
    cell: ({ name }) => (
      <Link to="/metrics" search={{ name, splitBy: 'version' }}>
        {name}
      </Link>
    ),
  },
  { title: 'Before', kind: 'number', cell: ({ base }) => formatNumber(base) },
  { title: 'After', kind: 'number', cell: ({ candidate }) => formatNumber(candidate) },
];

export function ReleaseTable({ releases }: { releases: Release[] }): ReactElement {
  return (
    <Table
      items={releases.map((release) => ({ ...release, id: JSON.stringify([release.softwareType, release.version]) }))}
      columns={COLUMNS}
    />
  );
}

export function ReleasesPage(): ReactElement {
  const [{ version, softwareType = '', base }, change] = useUrlFilters();
  const { data, error } = useResource<Page<Release>>('releases');
  const others =
    data?.items
      .filter((each) => each.softwareType === softwareType && each.version !== version)
      .map((each) => each.version) ?? [];
  const comparison = useResource<Comparison>(version && 'releases/compare', { version, softwareType, base });
  return (
    <>
      <PageTitle text={version ? `${softwareType} ${version}` : 'Releases'} />
      {version ? (
        <>
          <div className="filters">
            <Field
              label="Compared with"
              choices={['', ...others]}
              value={base ?? comparison.data?.base.version}
              onChange={(value) => change({ base: value })}
            />
          </div>
          <Failure what="Comparing" error={comparison.error} />
          {comparison.data && <Compared comparison={comparison.data} />}
        </>
      ) : (
        <List what="releases" list={{ items: data?.items, error }} empty="No device has reported its version yet.">
          {(items) => <ReleaseTable releases={items} />}
        </List>
      )}
    </>
  );
}

function Compared({ comparison }: { comparison: Comparison }): ReactElement {
  const { base, candidate, isWorse, newIssues, movedMetrics } = comparison;
  return (
    <>
      <p className={`notice ${isWorse ? 'bad' : ''}`}>{describeComparison(comparison)}</p>
      <ReleaseTable releases={[candidate, base]} />
      <div className="halves spaced">
        <Panel title="New issues">
          {newIssues.length > 0 ? <Table items={newIssues} columns={ISSUE_COLUMNS} /> : <p className="note">None.</p>}
        </Panel>
        <Panel title="Metrics that moved beyond noise">
          {movedMetrics.length > 0 ? (
            <Table items={movedMetrics.map((each) => ({ ...each, id: each.name }))} columns={METRIC_COLUMNS} />
          ) : (
            <p className="note">None.</p>
          )}
        </Panel>
      </div>
    </>
  );
}
