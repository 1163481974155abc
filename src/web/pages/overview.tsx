import { Link } from '@tanstack/react-router';
import { type ReactElement, useEffect, useState } from 'react';
import type { Issue, Page } from '../../model/api.js';
import type { Overview, Release } from '../../model/fleet.js';
import { useResource } from '../api.js';
import { List } from '../components/feedback.js';
import { IssueTable } from '../components/issue-table.js';
import { PageTitle } from '../components/layout.js';
import { ReleaseTable } from '../components/release-table.js';
import { formatNumber } from '../components/values.js';

const TILES: [field: keyof Overview, label: string, page: string, isBad?: boolean][] = [
  ['devices', 'Devices', '/devices'],
  ['online', 'Online', '/devices'],
  ['active', 'Heard in 24 h', '/devices'],
  ['crashes', 'Crashes in 24 h', '/'],
  ['crashedDevices', 'Devices hit', '/'],
  ['openIssues', 'Open issues', '/'],
  ['incidents', 'Alerts firing', '/alerts', true],
  ['haltedRollouts', 'Halted rollouts', '/updates', true],
];

export function OverviewPage(): ReactElement {
  const [overview, setOverview] = useState<Overview>();
  const releases = useResource<Page<Release>>('releases');
  const issues = useResource<Page<Issue>>('issues', { limit: '5' });
  useEffect(() => {
    const events = new EventSource('/api/v1/events');
    events.addEventListener('overview', ({ data }: MessageEvent<string>) => setOverview(JSON.parse(data) as Overview));
    events.onerror = () => setOverview(undefined);
    return () => events.close();
  }, []);
  return (
    <>
      <PageTitle text="Overview" />
      <div className="tiles">
        {TILES.map(([field, label, page, isBad]) => (
          <Link key={field} to={page} className={isBad && overview?.[field] ? 'bad' : undefined}>
            <b>{overview ? formatNumber(overview[field]) : '…'}</b> {label}
          </Link>
        ))}
      </div>
      <h2 className="section-title">Releases in the field</h2>
      <List
        what="releases"
        list={{ items: releases.data?.items.filter(({ devices }) => devices > 0), error: releases.error }}
        empty={
          <>
            No device has reported its version yet. <Link to="/setup">Connect a board</Link>
          </>
        }
      >
        {(items) => <ReleaseTable releases={items} />}
      </List>
      <h2 className="section-title">Latest issues</h2>
      <List what="issues" list={{ items: issues.data?.items, error: issues.error }} empty="No crashes so far.">
        {(items) => <IssueTable issues={items} />}
      </List>
    </>
  );
}
