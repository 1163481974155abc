import type { ReactElement } from 'react';
import type { Device } from '../../model/api.js';
import { usePagedList } from '../api.js';
import { Registration } from '../components/device-settings.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { Field } from '../components/forms.js';
import { PageTitle } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { Ago, BuildId, DeviceLink, Tag } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

const COLUMNS: Column<Device>[] = [
  {
    title: 'Device',
    kind: 'wide',
    cell: ({ id, demo, online, tags }) => (
      <>
        <DeviceLink id={id} /> {demo && <Tag text="demo" />} {online && <Tag text="online" />}{' '}
        <span className="note">{tags.join(', ')}</span>
      </>
    ),
  },
  { title: 'Groups', cell: ({ groups }) => groups.join(', ') },
  { title: 'Hardware', cell: ({ hardwareVersion }) => hardwareVersion },
  { title: 'Software', cell: ({ software = [] }) => software.map((each) => each.softwareType).join(' · ') },
  { title: 'Version', cell: ({ software = [] }) => software.map((each) => each.softwareVersion).join(' · ') },
  { title: 'Build', cell: ({ buildId }) => <BuildId id={buildId} /> },
  { title: 'Crashes', kind: 'number', cell: ({ crashCount }) => crashCount.toLocaleString('en') },
  { title: 'First seen', cell: ({ firstSeen }) => <Ago time={firstSeen} /> },
  { title: 'Last seen', cell: ({ lastSeen }) => <Ago time={lastSeen} /> },
];

const FILTERS = {
  search: 'Search',
  hardwareVersion: 'Hardware',
  softwareType: 'Software',
  version: 'Version',
  group: 'Group',
  tag: 'Tag',
  attribute: 'Attribute=value',
};

export function DevicesPage(): ReactElement {
  const [filters, change] = useUrlFilters();
  const devices = usePagedList<Device>('devices', filters);
  const empty = (
    <>
      No devices yet. One appears as soon as it sends anything:
      <Command text={attachCommand()} />
    </>
  );
  return (
    <>
      <PageTitle text="Devices" />
      <div className="filters">
        {Object.entries(FILTERS).map(([name, label]) => (
          <Field
            key={name}
            label={label}
            type="search"
            value={filters[name]}
            onChange={(value) => change({ [name]: value })}
          />
        ))}
        <Field
          label="Online"
          choices={['', 'yes', 'no']}
          value={filters.online}
          onChange={(online) => change({ online })}
        />
      </div>
      <Registration />
      <List what="devices" list={devices} empty={Object.values(filters).some(Boolean) ? 'No device matches.' : empty}>
        {(items) => <Table items={items} columns={COLUMNS} />}
      </List>
    </>
  );
}
