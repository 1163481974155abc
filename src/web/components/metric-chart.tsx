import { type ReactElement, type ReactNode, useState } from 'react';
import type { Page } from '../../model/api.js';
import type { Dashboard, Series } from '../../model/fleet.js';
import { type Parameters, toQueryString, useResource } from '../api.js';
import { useScope } from '../scope.js';
import { resolveSpan, spanOf } from '../spans.js';
import { ChartPanel } from './charts/chart-panel.js';
import { Failure } from './feedback.js';
import { type Column, Table } from './table.js';
import { DeviceLink, formatNumber, localTime } from './values.js';

export type Chart = Dashboard['charts'][number];

const COLUMNS: Column<{ id: string; value: number }>[] = [
  { title: 'Device', kind: 'wide', cell: ({ id }) => <DeviceLink id={id} /> },
  { title: 'Value', kind: 'number', cell: ({ value }) => formatNumber(value) },
];

export function titleOf({ name, aggregate, splitBy, group, device }: Chart): string {
  const parts = [`${name}, ${aggregate}`, splitBy && `by ${splitBy}`, group && `in ${group}`, device && `on ${device}`];
  return parts.filter(Boolean).join(' ');
}

export function CsvLink({ query }: { query: Parameters }): ReactElement {
  return <a href={`/api/v1/metrics/series${toQueryString(resolveSpan({ ...query, format: 'csv' }))}`}>CSV</a>;
}

/** The span is in the page's address, so all charts on a page zoom together. */
export function MetricChart({ chart, actions }: { chart: Chart; actions?: ReactNode }): ReactElement {
  const scope = useScope();
  const [picked, setPicked] = useState<{ from: string; to: string }>();
  const values = { ...chart, softwareType: chart.device ? undefined : scope.softwareType };
  const query = { ...values, ...scope.time };
  const { data, error } = useResource<Series>('metrics/series', query);
  return (
    <ChartPanel
      title={titleOf(chart)}
      series={data}
      error={error}
      empty={`There are no values in ${scope.words}.`}
      onPick={(a, b) => setPicked(spanOf(a, b))}
      actions={
        <span className="links">
          <CsvLink query={query} />
          {actions}
        </span>
      }
    >
      {picked && !chart.device && (
        <div className="halves">
          {['highest', 'lowest'].map((order) => (
            <Extremes key={order} query={{ ...values, ...picked, order }} />
          ))}
        </div>
      )}
    </ChartPanel>
  );
}

function Extremes({ query }: { query: Parameters & { from: string } }): ReactElement {
  const { data, error } = useResource<Page<{ device: string; value: number }>>('metrics/devices', {
    ...query,
    limit: '5',
  });
  return (
    <div>
      <p className="note">
        The {query.order} from {localTime(query.from).slice(0, 16)}
      </p>
      <Failure what="Loading the devices" error={error} />
      <Table items={data?.items.map(({ device, value }) => ({ id: device, value })) ?? []} columns={COLUMNS} />
    </div>
  );
}
