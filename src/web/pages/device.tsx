import { Link } from '@tanstack/react-router';
import type { ReactElement, ReactNode } from 'react';
import type { Device, MetricItem, Page, TimelineItem } from '../../model/api.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { describeSoftware, describeWrongClock } from '../../model/wording/devices.js';
import { describeLabels, describeNeed, formatMetricValue } from '../../model/wording/display.js';
import { usePagedList, useResource } from '../api.js';
import { DeviceCharts } from '../components/device-charts.js';
import { DeviceRequests } from '../components/device-requests.js';
import { DeviceSettings } from '../components/device-settings.js';
import { Failure, List } from '../components/feedback.js';
import { Facts, PageTitle, Panel } from '../components/layout.js';
import { RecordLines } from '../components/record-lines.js';
import { SymbolUploadForm } from '../components/symbol-upload.js';
import { type Column, Table } from '../components/table.js';
import { Ago, BuildId, formatSize, Tag } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

export function DevicePage(): ReactElement {
  const [{ id = UNIDENTIFIED }] = useUrlFilters();
  const found = useResource<Page<Device>>('devices', { device: id });
  const timeline = usePagedList<TimelineItem>('timeline', { device: id });
  const device = found.data?.items[0];
  if (found.data && !device) return <p className="empty">There is no device {id}.</p>;
  const links = (
    <span className="links">
      <Link to="/" search={{ device: id }}>
        Its issues
      </Link>
      <Link to="/shell" search={{ device: id }}>
        Its shell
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
              Hardware: device.hardwareVersion,
              ...softwareFacts(device),
              Crashes: device.crashCount.toLocaleString('en'),
              'Missing messages': device.missingMessages || undefined,
              'Not understood': device.skippedBytes > 0 ? formatSize(device.skippedBytes) : undefined,
              'First seen': <Ago time={device.firstSeen} />,
              'Last seen': <Ago time={device.lastSeen} />,
            }}
          />
        )}
      </div>
      <Failure what="Loading the device" error={found.error} />
      {id === UNIDENTIFIED && (
        <p className="notice">This is whatever came without anything to show which device sent it.</p>
      )}
      {device?.wrongClock && <p className="notice warn">{describeWrongClock(device.wrongClock)}</p>}
      {device?.held && (
        <div className="notice warn">
          <p>
            {formatSize(device.held.bytes)} of output are stored, and wait for the {describeNeed(device.held.needs)} of{' '}
            {device.softwareVersion
              ? `version ${device.softwareVersion}.`
              : 'the firmware. The sender must also give X-Software-Version.'}
          </p>
          <SymbolUploadForm
            label={describeNeed(device.held.needs)}
            fixed={{
              softwareType: device.softwareType,
              softwareVersion: device.softwareVersion,
              buildId: device.buildId,
            }}
          />
        </div>
      )}
      {device && <DeviceSettings device={device} />}
      {device && id !== UNIDENTIFIED && <DeviceRequests device={id} />}
      <DeviceCharts device={id} />
      <LatestMetrics device={id} />
      <Panel title="Timeline, newest first" actions={links}>
        <List what="the timeline" list={timeline} empty="The device has sent nothing to show.">
          {(items) => <RecordLines items={items} columns={['time', 'uptime']} />}
        </List>
      </Panel>
    </>
  );
}

/** A device with several images has a fact for each. */
function softwareFacts({ software = [], ...device }: Device): Record<string, ReactNode> {
  if (software.length < 2)
    return { Software: describeSoftware(device), Build: device.buildId && <BuildId id={device.buildId} /> };
  return Object.fromEntries(
    software.map(({ softwareType, softwareVersion, buildId }) => [
      `Software ${softwareType ?? 'without a type'}`,
      <>
        {softwareVersion ?? 'unknown version'} {buildId && <BuildId id={buildId} />}
      </>,
    ]),
  );
}

const METRIC_COLUMNS: Column<MetricItem>[] = [
  {
    title: 'Metric',
    sort: ({ name }) => name,
    firstOrder: 'asc',
    cell: ({ name, labels, kind, number, device }) => (
      <>
        {kind === 'string' && number === undefined ? (
          name
        ) : (
          <Link to="/metrics" search={{ name, device }}>
            {name}
          </Link>
        )}{' '}
        {labels && <span className="note">{describeLabels(labels)}</span>}
      </>
    ),
  },
  { title: 'Kind', cell: ({ kind }) => kind },
  { title: 'Latest value', kind: 'wide', cell: (metric) => <code>{formatMetricValue(metric)}</code> },
  { title: 'Reported', sort: ({ time }) => time, cell: ({ time }) => <Ago time={time} /> },
];

function LatestMetrics({ device }: { device: string }): ReactElement {
  const { data, error } = useResource<Page<MetricItem>>('metrics/latest', { device });
  return (
    <>
      <Failure what="Loading the metrics" error={error} />
      {data && data.items.length > 0 && <Table items={data.items} columns={METRIC_COLUMNS} />}
    </>
  );
}
