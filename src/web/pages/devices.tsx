import type { ReactElement } from 'react';
import type { Device } from '../../model/api.js';
import { usePagedList } from '../api.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { PageTitle } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { Ago, BuildId, DeviceLink, Tag } from '../components/values.js';

const COLUMNS: Column<Device>[] = [
  {
    title: 'Device',
    kind: 'wide',
    cell: ({ id, demo }) => (
      <>
        <DeviceLink id={id} /> {demo && <Tag text="demo" />}
      </>
    ),
  },
  { title: 'Software', cell: ({ softwareType }) => softwareType },
  { title: 'Version', cell: ({ softwareVersion }) => softwareVersion },
  { title: 'Build', cell: ({ buildId }) => <BuildId id={buildId} /> },
  { title: 'Crashes', kind: 'number', cell: ({ crashCount }) => crashCount.toLocaleString('en') },
  { title: 'First seen', cell: ({ firstSeen }) => <Ago time={firstSeen} /> },
  { title: 'Last seen', cell: ({ lastSeen }) => <Ago time={lastSeen} /> },
];

export function DevicesPage(): ReactElement {
  const devices = usePagedList<Device>('devices');
  const empty = (
    <>
      No devices yet. One appears as soon as it sends anything:
      <Command text={attachCommand()} />
    </>
  );
  return (
    <>
      <PageTitle text="Devices" />
      <List what="devices" list={devices} empty={empty}>
        {(items) => <Table items={items} columns={COLUMNS} />}
      </List>
    </>
  );
}
