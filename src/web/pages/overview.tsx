import { Link } from '@tanstack/react-router';
import { type ReactElement, useEffect, useState } from 'react';
import type { Issue, Page } from '../../model/api.js';
import type { Overview, Release } from '../../model/fleet.js';
import { useResource } from '../api.js';
import { PageTitle } from '../components/layout.js';
import { formatNumber } from '../components/values.js';
import { IssueTable } from './issues.js';
import { ReleaseTable } from './releases.js';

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
  const releases = useResource<Page<Release>>('releases').data?.items.filter(({ devices }) => devices > 0) ?? [];
  const issues = useResource<Page<Issue>>('issues', { limit: '5' }).data?.items ?? [];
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
      <ReleaseTable releases={releases} />
      <h2 className="section-title">Latest issues</h2>
      <IssueTable issues={issues} />
    </>
  );
}
