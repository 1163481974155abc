import { type ReactElement, type ReactNode, useState } from 'react';
import type { Page } from '../../model/api.js';
import type { Dashboard, Series } from '../../model/fleet.js';
import { toQueryString, useResource } from '../api.js';
import { useUrlFilters } from '../url-filters.js';
import { Failure } from './feedback.js';
import { Panel } from './layout.js';
import { LineChart } from './line-chart.js';
import { type Column, Table } from './table.js';
import { DeviceLink, formatNumber, localTime } from './values.js';

export type Chart = Dashboard['charts'][number];
type Span = { from: string; to: string };

export const spanOf = (from: number, to: number): Span => ({
  from: new Date(from).toISOString(),
  to: new Date(to).toISOString(),
});

const COLUMNS: Column<{ id: string; value: number }>[] = [
  { title: 'Device', kind: 'wide', cell: ({ id }) => <DeviceLink id={id} /> },
  { title: 'Value', kind: 'number', cell: ({ value }) => formatNumber(value) },
];

/** The span is in the page's address, so all charts on a page zoom together. */
export function MetricChart({ chart, actions }: { chart: Chart; actions?: ReactNode }): ReactElement {
  const [{ from, to }, change] = useUrlFilters();
  const [picked, setPicked] = useState<Span>();
  const query = { ...chart, from, to };
  const { data, error } = useResource<Series>('metrics/series', query);
  const title = [
    `${chart.name}, ${chart.aggregate}`,
    chart.splitBy && `by ${chart.splitBy}`,
    chart.group && `in ${chart.group}`,
  ]
    .filter(Boolean)
    .join(' ');
  const links = (
    <span className="links">
      {to && (
        <button type="button" onClick={() => change({ from: undefined, to: undefined })}>
          Zoom out
        </button>
      )}
      <a href={`/api/v1/metrics/series${toQueryString({ ...query, format: 'csv' })}`}>CSV</a>
      {actions}
    </span>
  );
  return (
    <Panel title={title} actions={links}>
      <Failure what="Loading the metric" error={error} />
      {!data && !error && <p className="note">Loading…</p>}
      {data?.items.length === 0 && <p className="note">There are no values in this span.</p>}
      {data && data.items.length > 0 && (
        <LineChart series={data} onZoom={(a, b) => change(spanOf(a, b))} onPick={(a, b) => setPicked(spanOf(a, b))} />
      )}
      {picked && !chart.device && (
        <div className="halves">
          {['highest', 'lowest'].map((order) => (
            <Extremes key={order} chart={chart} span={picked} order={order} />
          ))}
        </div>
      )}
    </Panel>
  );
}

function Extremes({ chart, span, order }: { chart: Chart; span: Span; order: string }): ReactElement {
  const { data, error } = useResource<Page<{ device: string; value: number }>>('metrics/devices', {
    ...chart,
    ...span,
    order,
    limit: '5',
  });
  return (
    <div>
      <p className="note">
        The {order} from {localTime(span.from).slice(0, 16)}
      </p>
      <Failure what="Loading the devices" error={error} />
      <Table items={data?.items.map(({ device, value }) => ({ id: device, value })) ?? []} columns={COLUMNS} />
    </div>
  );
}
