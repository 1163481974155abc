import type { ReactElement } from 'react';
import type { Page } from '../../model/api.js';
import { AGGREGATES, type Dashboard, SPLITS } from '../../model/fleet.js';
import { useResource } from '../api.js';
import { DashboardGrid, saveDashboard } from '../components/dashboards.js';
import { Command, Failure } from '../components/feedback.js';
import { PickFilter } from '../components/filters.js';
import { Action, Field } from '../components/forms.js';
import { PageTitle } from '../components/layout.js';
import { type Chart, MetricChart } from '../components/metric-chart.js';
import { Picker, useMetricNames } from '../components/pickers.js';
import { useUrlFilters } from '../url-filters.js';

export function MetricsPage(): ReactElement {
  const [filters, change] = useUrlFilters();
  const { device, group, aggregate = 'mean', splitBy } = filters;
  const { names, error } = useMetricNames(device);
  const dashboards = useResource<Page<Dashboard>>('dashboards').data?.items ?? [];
  const name = filters.name ?? names?.[0];
  const chart = { name, aggregate, splitBy, device: device || undefined, group: group || undefined } as Chart;
  const addTo = (title: string | undefined): Promise<unknown> =>
    saveDashboard({ name: title, charts: [...(dashboards.find((each) => each.name === title)?.charts ?? []), chart] });
  return (
    <>
      <PageTitle text={device ? `Metrics of ${device}` : 'Metrics'} />
      <Failure what="Loading the metrics" error={error} />
      {names && !name && (
        <div className="empty">
          No device has sent a metric yet. Any JSON object of numbers will do:
          <Command
            text={`curl -H "X-API-Key: $INGEST_API_KEY" -H "X-Device-Id: my-board" -d '{"battery_mv":3712}' ${location.origin}/api/v1/ingest`}
          />
        </div>
      )}
      {name && (
        <>
          <div className="filters">
            <Field
              label="Metric"
              choices={names ?? [name]}
              value={name}
              onChange={(value) => change({ name: value })}
            />
            <Field
              label="Aggregate"
              choices={AGGREGATES}
              value={aggregate}
              onChange={(value) => change({ aggregate: value })}
            />
            <Field
              label="Split by"
              choices={['none', ...SPLITS]}
              value={splitBy ?? 'none'}
              onChange={(value) => change({ splitBy: value === 'none' ? undefined : value })}
            />
            <PickFilter label="Group" name="group" among="group" />
            <span className="note">Drag to zoom. Click a point for the devices behind it.</span>
          </div>
          <MetricChart key={name} chart={chart} />
          <Action needs="provisioner" label="Add to the dashboard" run={({ text }) => addTo(text('name'))}>
            <Picker label="Dashboard" name="name" placeholder="new or existing" options={dashboards} required />
          </Action>
        </>
      )}
      {dashboards.map((dashboard) => (
        <DashboardGrid key={dashboard.id} dashboard={dashboard} />
      ))}
    </>
  );
}
