import { Link } from '@tanstack/react-router';
import { type ReactElement, useEffect, useState } from 'react';
import type { Issue, Page } from '../../model/api.js';
import type { Overview } from '../../model/fleet.js';
import { type Parameters, useResource } from '../api.js';
import { AttentionPanel } from '../components/attention.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { FleetTrendCharts } from '../components/fleet-trends.js';
import { IssueTable } from '../components/issue-table.js';
import { PageTitle } from '../components/layout.js';
import { ReleaseTable, useReleases } from '../components/release-table.js';
import { formatNumber } from '../components/values.js';
import { useScope } from '../scope.js';

const TILES: [field: keyof Overview, label: string, page: string, isBad?: boolean][] = [
  ['devices', 'Devices', '/devices'],
  ['online', 'Online', '/devices?online=yes'],
  ['active', 'Heard in 24 h', '/devices'],
  ['crashes', 'Crashes in 24 h', '/?span=1+day'],
  ['crashedDevices', 'Devices hit', '/?span=1+day&sort=devices'],
  ['openIssues', 'Open issues', '/?status=unresolved'],
  ['incidents', 'Alerts firing', '/alerts', true],
  ['haltedRollouts', 'Halted rollouts', '/updates', true],
];

function linkTo(page: string): { to: string; search: Parameters } {
  const { pathname, searchParams } = new URL(page, location.origin);
  return { to: pathname, search: Object.fromEntries(searchParams) };
}

export function OverviewPage(): ReactElement {
  const [overview, setOverview] = useState<Overview>();
  const { softwareType, query } = useScope();
  const releases = useReleases();
  const issues = useResource<Page<Issue>>('issues', {
    ...query,
    status: 'unresolved',
    sort: 'devices',
    trend: 'true',
    limit: '5',
  });
  useEffect(() => {
    const events = new EventSource('/api/v1/events');
    events.addEventListener('overview', ({ data }: MessageEvent<string>) => setOverview(JSON.parse(data) as Overview));
    events.onerror = () => setOverview(undefined);
    return () => events.close();
  }, []);
  if (overview?.devices === 0)
    return (
      <>
        <PageTitle text="Overview" />
        <div className="empty">
          No device has sent anything yet. The fleet's health appears here once a board is attached:
          <Command text={attachCommand()} />
          <Link to="/setup">Other ways to connect a board</Link>
        </div>
      </>
    );
  return (
    <>
      <PageTitle text="Overview">
        {softwareType && <span className="note">The eight figures are of all software.</span>}
      </PageTitle>
      <div className="tiles">
        {TILES.map(([field, label, page, isBad]) => (
          <Link key={field} {...linkTo(page)} className={isBad && overview?.[field] ? 'bad' : undefined}>
            <b>{overview ? formatNumber(overview[field]) : '…'}</b> {label}
          </Link>
        ))}
      </div>
      <AttentionPanel />
      <FleetTrendCharts />
      <h2 className="section-title">Releases in the field</h2>
      <List
        what="releases"
        list={{ items: releases.items?.filter(({ devices }) => devices > 0), error: releases.error }}
        empty={
          <>
            No device has reported its version yet. <Link to="/setup">Connect a board</Link>
          </>
        }
      >
        {(items) => <ReleaseTable releases={items} />}
      </List>
      <h2 className="section-title">Unresolved issues on the most devices</h2>
      <List what="issues" list={{ items: issues.data?.items, error: issues.error }} empty="None.">
        {(items) => <IssueTable issues={items} />}
      </List>
    </>
  );
}
