import { useNavigate } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Page } from '../../model/api.js';
import { ACTIVITY_LANES, type Series } from '../../model/fleet.js';
import { useResource } from '../api.js';
import { useUrlFilters } from '../url-filters.js';
import { Failure } from './feedback.js';
import { Field } from './forms.js';
import { Panel } from './layout.js';
import { LineChart } from './line-chart.js';
import { MetricChart, spanOf } from './metric-chart.js';

/** What happened on a device, above one of its metrics, on the same time axis. */
export function DeviceCharts({ device }: { device: string }): ReactElement {
  const [{ from, to, metric }, change] = useUrlFilters();
  const navigate = useNavigate();
  const { data, error } = useResource<Series>('timeline/activity', { device, from, to });
  const known = useResource<Page<{ name: string; kind: string }>>('metrics/names', { device }).data?.items ?? [];
  const names = known.filter(({ kind }) => kind !== 'string').map(({ name }) => name);
  const name = metric ?? names[0];
  const zoomOut = to && (
    <button type="button" onClick={() => change({ from: undefined, to: undefined })}>
      Zoom out
    </button>
  );
  return (
    <>
      <Panel
        title="Activity"
        actions={zoomOut || <span className="note">Drag to zoom. Click for the logs of that time.</span>}
      >
        <Failure what="Loading the activity" error={error} />
        {data && (
          <LineChart
            series={data}
            lanes={ACTIVITY_LANES}
            onZoom={(a, b) => change(spanOf(a, b))}
            onPick={(a, b) => void navigate({ to: '/logs', search: { device, ...spanOf(a, b) } })}
          />
        )}
      </Panel>
      {name && (
        <MetricChart
          chart={{ name, aggregate: 'mean', device }}
          actions={<Field label="Show" choices={names} value={name} onChange={(value) => change({ metric: value })} />}
        />
      )}
    </>
  );
}
