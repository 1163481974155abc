import type { ReactElement } from 'react';
import type { Page } from '../../model/api.js';
import { AGGREGATES, type Dashboard, SPLITS } from '../../model/fleet.js';
import { request, useResource } from '../api.js';
import { Command, Failure } from '../components/feedback.js';
import { Action, Field } from '../components/forms.js';
import { PageTitle } from '../components/layout.js';
import { type Chart, MetricChart } from '../components/metric-chart.js';
import { useUrlFilters } from '../url-filters.js';

const SPANS: Record<string, number> = { '7 days': 7, '1 day': 1, '30 days': 30, '365 days': 365 };

export function MetricsPage(): ReactElement {
  const [filters, change] = useUrlFilters();
  const { device, group, aggregate = 'mean', splitBy, span = '7 days' } = filters;
  const known = useResource<Page<{ name: string; kind: string }>>('metrics/names', { device });
  const dashboards = useResource<Page<Dashboard>>('dashboards').data?.items ?? [];
  const names = known.data?.items.filter(({ kind }) => kind !== 'string').map(({ name }) => name) ?? [];
  const name = filters.name ?? names[0];
  const chart = { name, aggregate, splitBy, device, group } as Chart;
  const setSpan = (chosen: string): void =>
    change({
      span: chosen,
      to: undefined,
      from: new Date(Date.now() - (SPANS[chosen] ?? 7) * 86_400_000).toISOString(),
    });
  const save = (title: string | undefined, charts: Chart[]): Promise<unknown> =>
    request('dashboards', { method: 'POST', body: { name: title, charts } });
  return (
    <>
      <PageTitle text={device ? `Metrics of ${device}` : 'Metrics'} />
      <Failure what="Loading the metrics" error={known.error} />
      {known.data && !name && (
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
            <Field label="Metric" choices={names} value={name} onChange={(value) => change({ name: value })} />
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
            <Field label="Group" value={group} onChange={(value) => change({ group: value })} />
            <Field label="Span" choices={Object.keys(SPANS)} value={span} onChange={setSpan} />
            <span className="note">Drag to zoom. Click a point for the devices behind it.</span>
          </div>
          <MetricChart key={name} chart={chart} />
          <Action
            needs="provisioner"
            label="Add to the dashboard"
            run={({ text }) =>
              save(text('name'), [...(dashboards.find((each) => each.name === text('name'))?.charts ?? []), chart])
            }
          >
            <Field label="Dashboard" name="name" required />
          </Action>
        </>
      )}
      {dashboards.map(({ id, name: title, charts }) => (
        <section key={id} aria-label={title}>
          <h2 className="section-title">{title}</h2>
          <div className="halves">
            {[...new Map(charts.map((each) => [JSON.stringify(each), each]))].map(([key, each]) => {
              const rest = charts.filter((other) => JSON.stringify(other) !== key);
              const remove = (): Promise<unknown> =>
                rest.length > 0 ? save(title, rest) : request(`dashboards/${id}`, { method: 'DELETE' });
              return (
                <MetricChart
                  key={key}
                  chart={each}
                  actions={<Action needs={rest.length > 0 ? 'provisioner' : 'admin'} label="Remove" run={remove} />}
                />
              );
            })}
          </div>
        </section>
      ))}
    </>
  );
}
