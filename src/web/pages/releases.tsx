import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Comparison, Release } from '../../model/fleet.js';
import { describeComparison } from '../../model/wording/releases.js';
import { useResource } from '../api.js';
import { attachCommand, Command, Failure, List } from '../components/feedback.js';
import { RebootBars } from '../components/fleet-trends.js';
import { Field } from '../components/forms.js';
import { PageTitle, Panel } from '../components/layout.js';
import { ReleaseTable, rebootsOf, useReleases } from '../components/release-table.js';
import { type Column, Table } from '../components/table.js';
import { formatNumber } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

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

export function ReleasesPage(): ReactElement {
  const [{ version, softwareType = '', base }, change] = useUrlFilters();
  const releases = useReleases();
  const ofType = releases.all?.filter((each) => each.softwareType === softwareType) ?? [];
  const others = ofType.flatMap((each) => (each.version === version ? [] : each.version));
  const own = ofType.find((each) => each.version === version);
  // They come newest first.
  const isFirst = own !== undefined && own === ofType.at(-1) && !base;
  const comparison = useResource<Comparison>(version && releases.all && !isFirst ? 'releases/compare' : undefined, {
    version,
    softwareType,
    base,
  });
  return (
    <>
      <PageTitle text={version ? `${softwareType} ${version}` : 'Releases'} />
      {version ? (
        <>
          <div className="filters">
            {others.length > 0 && (
              <Field
                label="Compared with"
                choices={['', ...others]}
                value={base ?? comparison.data?.base.version}
                onChange={(value) => change({ base: value })}
              />
            )}
            <span className="links">
              <Link to="/" search={{ type: softwareType, version }}>
                Its issues
              </Link>
              <Link to="/devices" search={{ type: softwareType, version }}>
                The devices that run it
              </Link>
            </span>
          </div>
          <Failure what="Comparing" error={comparison.error ?? releases.error} />
          {isFirst && (
            <>
              <p className="notice">There is no earlier release to compare it with.</p>
              <ReleaseTable releases={[own]} />
              <Reboots release={own} />
            </>
          )}
          {comparison.isLoading && <p className="empty">Comparing…</p>}
          {comparison.data && <Compared comparison={comparison.data} />}
        </>
      ) : (
        <List
          what="releases"
          list={releases}
          empty={
            <>
              No device has reported its version yet. Name that of a board whose console does not:
              <Command text={`${attachCommand()} --software-version 1.0.0`} />
            </>
          }
        >
          {(items) => <ReleaseTable releases={items} />}
        </List>
      )}
    </>
  );
}

function Reboots({ release }: { release: Release }): ReactElement {
  return (
    <Panel title={`Why devices rebooted on ${release.version}`}>
      <RebootBars reboots={rebootsOf(release)} />
    </Panel>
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
        <Reboots release={candidate} />
        <Reboots release={base} />
      </div>
    </>
  );
}
