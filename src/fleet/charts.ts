import { FieldtraceError } from '../model/errors.js';
import type { Dashboard, MetricPoint, Split } from '../model/fleet.js';
import type { SeriesFilter } from '../store/metric-series.js';
import type { Store } from '../store/store.js';
import { found, newId } from './ids.js';
import { isoTime } from './record-rows.js';

const DEFAULT_SPAN_MS = 7 * 86_400_000;
const MAX_POINTS = 200;
const STEPS_MS = [1, 10, 60, 300, 900, 3600, 21_600, 86_400].map((seconds) => seconds * 1000);

export type ChartQuery = Omit<SeriesFilter, 'from' | 'to'> & { from?: number; to?: number };

export class Charts {
  constructor(private readonly store: Store) {}

  names(device: string | undefined): Promise<{ name: string; kind: string }[]> {
    return this.store.read.series.names(device);
  }

  async series(query: ChartQuery & { splitBy?: Split }): Promise<{ items: MetricPoint[]; stepMs: number }> {
    const filter = withSpan(query);
    const least = (filter.to - filter.from) / MAX_POINTS;
    const stepMs = STEPS_MS.find((step) => step >= least) ?? Math.ceil(least / 86_400_000) * 86_400_000;
    const rows = await this.store.read.series.points(filter, stepMs, query.splitBy);
    return { items: rows.map(({ start, ...rest }) => ({ time: isoTime(start), ...rest })), stepMs };
  }

  devices(
    query: ChartQuery & { order: 'highest' | 'lowest'; limit: number },
  ): Promise<{ device: string; value: number }[]> {
    return this.store.read.series.byDevice(withSpan(query), query.order === 'lowest', query.limit);
  }

  dashboards(): Promise<Dashboard[]> {
    return this.store.read.state.dashboards.all();
  }

  /** Replaces one of the same name. */
  saveDashboard(dashboard: Omit<Dashboard, 'id'>): Promise<Dashboard> {
    return this.store.write(async ({ state: { dashboards } }) => {
      const old = (await dashboards.all()).find(({ name }) => name === dashboard.name);
      return dashboards.save({ ...dashboard, id: old?.id ?? newId() });
    });
  }

  removeDashboard(id: string): Promise<void> {
    return this.store.write(async ({ state: { dashboards } }) =>
      dashboards.remove(found(await dashboards.get(id), `dashboard ${id}`).id),
    );
  }
}

function withSpan({ to = Date.now() + 1, from = to - DEFAULT_SPAN_MS, ...rest }: ChartQuery): SeriesFilter {
  if (from >= to) throw new FieldtraceError('bad-input', '"from" must be before "to".');
  return { ...rest, from, to };
}
