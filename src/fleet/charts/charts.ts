import { FieldtraceError } from '../../model/errors.js';
import type { Dashboard, Series, Split } from '../../model/fleet.js';
import type { Store } from '../../store/store.js';
import type { SeriesFilter } from '../../store/telemetry/metric-series.js';
import { found, newId } from '../ids.js';
import { ChartPoints } from './chart-points.js';
import { inSteps, withSpan } from './steps.js';

export type ChartQuery = Omit<SeriesFilter, 'from' | 'to'> & { from?: number; to?: number };

export class Charts {
  private readonly points: ChartPoints;

  constructor(private readonly store: Store) {
    this.points = new ChartPoints(store.read);
  }

  names(device: string | undefined): Promise<{ name: string; kind: string }[]> {
    return this.store.read.metrics.names(device);
  }

  series(query: ChartQuery & { splitBy?: Split }): Promise<Series> {
    const filter = withSpan(query);
    return inSteps(filter, (stepMs) => this.points.read(filter, stepMs, query.splitBy));
  }

  activity(query: { device: string; from?: number; to?: number }): Promise<Series> {
    const span = withSpan(query);
    return inSteps(span, (stepMs) => this.store.read.series.activity(query.device, span, stepMs));
  }

  devices(
    query: ChartQuery & { order: 'highest' | 'lowest'; limit: number },
  ): Promise<{ device: string; value: number }[]> {
    return this.store.read.series.byDevice(withSpan(query), query.order === 'lowest', query.limit);
  }

  dashboards(): Promise<Dashboard[]> {
    return this.store.read.state.dashboards.all();
  }

  /** Replaces the one with that id, or else one of the same name. */
  saveDashboard({ id, ...dashboard }: Omit<Dashboard, 'id'> & { id?: string }): Promise<Dashboard> {
    return this.store.write(async ({ state: { dashboards } }) => {
      const old = (await dashboards.all()).find(({ name }) => name === dashboard.name);
      if (id !== undefined) found(await dashboards.get(id), `dashboard ${id}`);
      if (old && old.id !== (id ?? old.id))
        throw new FieldtraceError('bad-input', `Another dashboard is named ${old.name}.`);
      return dashboards.save({ ...dashboard, id: id ?? old?.id ?? newId() });
    });
  }

  removeDashboard(id: string): Promise<void> {
    return this.store.write(async ({ state: { dashboards } }) =>
      dashboards.remove(found(await dashboards.get(id), `dashboard ${id}`).id),
    );
  }
}
