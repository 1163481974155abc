import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Device, Issue } from '../../model/api.js';
import { usePagedList, useResource } from '../api.js';
import { Registration } from '../components/device-settings.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { PickFilter, TextFilter, useUrlSorting } from '../components/filters.js';
import { Field } from '../components/forms.js';
import { PageTitle } from '../components/layout.js';
import { keyOf, useSuspects } from '../components/suspects.js';
import { type Column, Table } from '../components/table.js';
import { Ago, BuildId, DeviceLink, Tag } from '../components/values.js';
import { useScope } from '../scope.js';
import { useUrlFilters } from '../url-filters.js';

const COLUMNS: Column<Device>[] = [
  {
    title: 'Device',
    kind: 'wide',
    sort: 'id',
    firstOrder: 'asc',
    cell: ({ id, demo, online, tags }) => (
      <>
        <DeviceLink id={id} /> {demo && <Tag text="demo" />} {online && <Tag text="online" />}{' '}
        <span className="note">{tags.join(', ')}</span>
      </>
    ),
  },
  { title: 'Groups', cell: ({ groups }) => groups.join(', ') },
  { title: 'Hardware', sort: 'hardware', firstOrder: 'asc', cell: ({ hardwareVersion }) => hardwareVersion },
  { title: 'Software', cell: ({ software = [] }) => software.map((each) => each.softwareType).join(' · ') },
  {
    title: 'Version',
    sort: 'version',
    cell: ({ software = [] }) => software.map((each) => each.softwareVersion).join(' · '),
  },
  { title: 'Build', cell: ({ buildId }) => <BuildId id={buildId} /> },
  { title: 'Crashes', sort: 'crashes', kind: 'number', cell: ({ crashCount }) => crashCount.toLocaleString('en') },
  { title: 'First seen', sort: 'firstSeen', cell: ({ firstSeen }) => <Ago time={firstSeen} /> },
  { title: 'Last seen', sort: 'lastSeen', cell: ({ lastSeen }) => <Ago time={lastSeen} /> },
];

/** A server takes no more than 16 kB of a request's head. */
const MAX_IDS_LENGTH = 8000;

function fitInAddress(ids: readonly string[]): string[] {
  let length = 0;
  return ids.filter((id) => {
    length += new URLSearchParams({ id }).toString().length;
    return length <= MAX_IDS_LENGTH;
  });
}

export function DevicesPage(): ReactElement {
  const [{ issue, suspect: wanted, softwareType: ownType, sort, order, ...rest }, change] = useUrlFilters();
  const { search, hardwareVersion, version, group, tag, attribute, online, device } = rest;
  const softwareType = useScope().softwareType ?? ownType;
  const suspects = useSuspects(wanted && issue);
  const suspect = suspects.data?.items.find((each) => keyOf(each) === wanted);
  const ids = suspect && fitInAddress(suspect.devices);
  const filters = { search, hardwareVersion, softwareType, version, group, tag, attribute, online, device, issue };
  const devices = usePagedList<Device>('devices', { ...filters, ids: ids?.join('\n'), sort, order });
  const sorting = useUrlSorting('lastSeen');
  const empty = (
    <>
      No devices yet. One appears as soon as it sends anything:
      <Command text={attachCommand()} />
    </>
  );
  const showAll = (
    <button type="button" onClick={() => change({ issue: undefined, suspect: undefined, softwareType: undefined })}>
      Show the others too
    </button>
  );
  return (
    <>
      <PageTitle text="Devices" />
      {issue && (
        <p className="notice">
          These have had <IssueLink id={issue} />. {suspect && `${suspect.message}. `}
          {ids && ids.length < suspect.affected.matching && `The first ${ids.length} are listed. `}
          {wanted && !suspect && !suspects.isPending && 'That suspect no longer stands out, so all are listed. '}
          {showAll}
        </p>
      )}
      {ownType && !issue && (
        <p className="notice">
          These run {softwareType}. {showAll}
        </p>
      )}
      <search className="filters">
        <TextFilter label="Search" name="search" placeholder="A piece of the id" />
        <PickFilter label="Hardware" name="hardwareVersion" among="hardware" />
        <PickFilter label="Version" name="version" among="version" />
        <PickFilter label="Group" name="group" among="group" />
        <PickFilter label="Tag" name="tag" among="tag" />
        <TextFilter label="Attribute=value" name="attribute" />
        <Field
          label="Online"
          choices={['', 'yes', 'no']}
          value={online}
          onChange={(value) => change({ online: value })}
        />
      </search>
      <Registration />
      <List
        what="devices"
        list={wanted && issue && suspects.isPending ? { items: undefined, error: null } : devices}
        empty={Object.values(filters).some(Boolean) ? 'No device matches.' : empty}
      >
        {(items) => <Table items={items} columns={COLUMNS} sorting={sorting} />}
      </List>
    </>
  );
}

function IssueLink({ id }: { id: string }): ReactElement {
  const title = useResource<Issue>(`issues/${encodeURIComponent(id)}`).data?.title;
  return (
    <Link to="/issues/$id" params={{ id }}>
      {title ?? 'the issue'}
    </Link>
  );
}
