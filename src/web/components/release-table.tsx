import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Release } from '../../model/fleet.js';
import { type Column, Table } from './table.js';
import { formatNumber, Tag } from './values.js';

/** Rounded down, so that only a spotless release shows 100%. */
const percent = (share: number, digits = 1): string =>
  `${(Math.floor(share * 10 ** (digits + 2) + 1e-9) / 10 ** digits).toFixed(digits)}%`;

const COLUMNS: Column<Release & { id: string }>[] = [
  {
    title: 'Release',
    cell: ({ softwareType, version }) => (
      <Link to="/releases" search={{ softwareType, version }} className="strong">
        {softwareType} {version}
      </Link>
    ),
  },
  { title: 'Devices', kind: 'number', cell: ({ devices }) => formatNumber(devices) },
  { title: 'Adoption', kind: 'number', cell: ({ adoption }) => percent(adoption, 0) },
  { title: 'Crashes', kind: 'number', cell: ({ crashes }) => formatNumber(crashes) },
  { title: 'Crash-free devices', kind: 'number', cell: ({ crashFreeDevices }) => percent(crashFreeDevices) },
  { title: 'Crash-free hours', kind: 'number', cell: ({ crashFreeHours }) => percent(crashFreeHours, 2) },
  {
    title: 'Reboots',
    kind: 'wide',
    cell: ({ rebootReasons }) =>
      Object.entries(rebootReasons)
        .map(([reason, count]) => `${reason} ${count}`)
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
