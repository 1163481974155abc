import { useNavigate } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import { ACTIVITY_LANES, type Series } from '../../model/fleet.js';
import { useResource } from '../api.js';
import { useScope } from '../scope.js';
import { spanOf } from '../spans.js';
import { useUrlFilters } from '../url-filters.js';
import { TimeChart, type TimeChartProps } from './charts/time-chart.js';
import { Failure } from './feedback.js';
import { Panel } from './layout.js';
import { CsvLink } from './metric-chart.js';
import { useMetricNames } from './pickers.js';

const AXIS_WIDTH = 84;
const SHOWN_AT_FIRST = 3;
/** No metric's name has a line feed, so that stands between them in the address, and alone for none. */
const BETWEEN = '\n';

/** What happened on a device, above its metrics, on the same time axis. */
export function DeviceCharts({ device }: { device: string }): ReactElement {
  const [{ metric }, change] = useUrlFilters();
  const { time, words } = useScope();
  const navigate = useNavigate();
  const { data, error } = useResource<Series>('timeline/activity', { device, ...time });
  const { names = [] } = useMetricNames(device);
  const shown = metric?.split(BETWEEN).filter(Boolean) ?? names.slice(0, SHOWN_AT_FIRST);
  const show = (chosen: string[]): void => change({ metric: chosen.join(BETWEEN) || BETWEEN });
  const hidden = names.filter((name) => !shown.includes(name));
  const onPick = (a: number, b: number): void => void navigate({ to: '/logs', search: { device, ...spanOf(a, b) } });
  const actions = (
    <span className="links">
      <span className="note">Over {words}. Drag to zoom. Click for the logs of that time.</span>
      {hidden.length > 0 && (
        <select aria-label="Add a metric" value="" onChange={({ target }) => show([...shown, target.value])}>
          <option value="">Add a metric</option>
          {hidden.map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
      )}
    </span>
  );
  return (
    <Panel title="Activity" actions={actions}>
      <Failure what="Loading the activity" error={error} />
      {data && (
        <TimeChart
          series={data}
          kind="lanes"
          names={ACTIVITY_LANES}
          height={130}
          axisWidth={AXIS_WIDTH}
          onPick={onPick}
        />
      )}
      {shown.map((name) => (
        <MetricStrip
          key={name}
          device={device}
          name={name}
          onPick={onPick}
          onRemove={() => show(shown.filter((other) => other !== name))}
        />
      ))}
    </Panel>
  );
}

type StripProps = Pick<TimeChartProps, 'onPick'> & { device: string; name: string; onRemove(): void };

function MetricStrip({ device, name, onPick, onRemove }: StripProps): ReactElement {
  const query = { name, device, ...useScope().time };
  const { data, error } = useResource<Series>('metrics/series', query);
  return (
    <div className="strip">
      <header>
        <h3>{name}</h3>
        <span className="links">
          <CsvLink query={query} />
          <button type="button" className="quiet" aria-label={`Hide ${name}`} onClick={onRemove}>
            Hide
          </button>
        </span>
      </header>
      <Failure what="Loading the metric" error={error} />
      {data?.items.length === 0 && <p className="note">There are no values in this span.</p>}
      {data && data.items.length > 0 && <TimeChart series={data} height={120} axisWidth={AXIS_WIDTH} onPick={onPick} />}
    </div>
  );
}
