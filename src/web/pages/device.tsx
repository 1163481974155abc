import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Device, Page, TimelineItem } from '../../model/api.js';
import { usePagedList, useResource } from '../api.js';
import { Failure, List } from '../components/feedback.js';
import { Facts, PageTitle, Panel } from '../components/layout.js';
import { RecordLines } from '../components/record-lines.js';
import { Ago, BuildId, formatSize, Tag } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

export function DevicePage(): ReactElement {
  const [{ id = 'unidentified' }] = useUrlFilters();
  const found = useResource<Page<Device>>('devices', { device: id });
  const timeline = usePagedList<TimelineItem>('timeline', { device: id });
  const device = found.data?.items[0];
  if (found.data && !device) return <p className="empty">There is no device {id}.</p>;
  const links = (
    <span className="links">
      <Link to="/" search={{ device: id }}>
        Its issues
      </Link>
      <Link to="/logs" search={{ device: id }}>
        Search its logs
      </Link>
    </span>
  );
  return (
    <>
      <div className="issue-head">
        <PageTitle text={id}>{device?.demo && <Tag text="demo" />}</PageTitle>
        {device && (
          <Facts
            row
            facts={{
              Software: [device.softwareType, device.softwareVersion].filter(Boolean).join(' '),
              Build: device.buildId && <BuildId id={device.buildId} />,
              Crashes: device.crashCount.toLocaleString('en'),
              'Not understood': device.skippedBytes > 0 ? formatSize(device.skippedBytes) : undefined,
              'First seen': <Ago time={device.firstSeen} />,
              'Last seen': <Ago time={device.lastSeen} />,
            }}
          />
        )}
      </div>
      <Failure what="Loading the device" error={found.error} />
      <Panel title="Timeline, newest first" actions={links}>
        <List what="the timeline" list={timeline} empty="The device has sent nothing to show.">
          {(items) => <RecordLines items={items} columns={['time', 'uptime']} />}
        </List>
      </Panel>
    </>
  );
}
