import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Page } from '../../model/api.js';
import type { Release } from '../../model/fleet.js';
import { countOf } from '../../model/wording/display.js';
import { describeRebootReason, isUnwantedReboot } from '../../model/wording/reboots.js';
import { type PagedList, useResource } from '../api.js';
import { useScope } from '../scope.js';
import { type Column, Table } from './table.js';
import { formatNumber, Tag } from './values.js';

/** Rounded down, so that only a spotless release shows 100%. */
const percent = (share: number, digits = 1): string =>
  `${(Math.floor(share * 10 ** (digits + 2) + 1e-9) / 10 ** digits).toFixed(digits)}%`;

/** A share says little without what it is a share of. */
function Figure({ text, basis }: { text: string; basis: string }): ReactElement {
  return (
    <>
      {text}
      <div className="note">{basis}</div>
    </>
  );
}

export function rebootsOf({ rebootReasons }: Release): { reason: string; count: number }[] {
  return Object.entries(rebootReasons).map(([reason, count]) => ({ reason, count }));
}

/** Those of the chosen software. `all` has the others too. */
export function useReleases(): PagedList<Release> & { all?: Release[] } {
  const { softwareType } = useScope();
  const { data, error } = useResource<Page<Release>>('releases');
  const items = data?.items.filter((each) => each.softwareType === (softwareType ?? each.softwareType));
  return { items, all: data?.items, error };
}

const COLUMNS: Column<Release & { id: string }>[] = [
  {
    title: 'Release',
    cell: ({ softwareType, version }) => (
      <Link to="/releases" search={{ softwareType, version }} className="strong">
        {softwareType} {version}
      </Link>
    ),
  },
  {
    title: 'Running it now',
    kind: 'number',
    sort: ({ devices }) => devices,
    cell: ({ devices, adoption, softwareType }) => (
      <Figure text={formatNumber(devices)} basis={`${percent(adoption, 0)} of ${softwareType || 'its type'}`} />
    ),
  },
  { title: 'Crashes', kind: 'number', sort: ({ crashes }) => crashes, cell: ({ crashes }) => formatNumber(crashes) },
  {
    title: 'Crash-free devices',
    kind: 'number',
    sort: ({ crashFreeDevices }) => crashFreeDevices,
    firstOrder: 'asc',
    cell: ({ crashFreeDevices, devicesSeen, crashedDevices }) => (
      <Figure
        text={percent(crashFreeDevices)}
        basis={`${formatNumber(devicesSeen - crashedDevices)} of ${formatNumber(devicesSeen)} that ever ran it`}
      />
    ),
  },
  {
    title: 'Crash-free hours',
    kind: 'number',
    sort: ({ crashFreeHours }) => crashFreeHours,
    firstOrder: 'asc',
    cell: ({ crashFreeHours, hours }) => (
      <Figure text={percent(crashFreeHours, 2)} basis={`of ${countOf(hours, 'hour')}`} />
    ),
  },
  {
    title: 'Unwanted reboots',
    kind: 'wide',
    cell: (release) =>
      rebootsOf(release)
        .filter(({ reason }) => isUnwantedReboot(reason))
        .map(({ reason, count }) => `${describeRebootReason(reason)} (${formatNumber(count)})`)
        .join(', '),
  },
  { title: 'ELF file', cell: ({ hasSymbols }) => <Tag text={hasSymbols ? 'uploaded' : 'none'} /> },
];

export function ReleaseTable({ releases }: { releases: Release[] }): ReactElement {
  return (
    <Table
      items={releases.map((release) => ({ ...release, id: JSON.stringify([release.softwareType, release.version]) }))}
      columns={COLUMNS}
    />
  );
}
