import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { toCsv } from '../../formats/csv/csv.js';
import { AGGREGATES, SPLITS } from '../../model/fleet.js';
import { API_ROOT, type Api, asPage, PROVISIONER, VIEWER } from '../api.js';
import { idParameter, isoTimeParameter, label, pageQuery } from '../schemas/common.js';

const chart = z.object({
  name: label,
  aggregate: z.enum(AGGREGATES).default('mean'),
  splitBy: z.enum(SPLITS).optional(),
  device: label.optional(),
  group: label.optional(),
});
const chartQuery = chart.extend({
  softwareType: label.optional(),
  version: label.optional(),
  from: isoTimeParameter,
  to: isoTimeParameter,
});

export function addChartRoutes(app: Api, { charts }: Fleet): void {
  app.get(
    `${API_ROOT}/metrics/names`,
    {
      config: VIEWER,
      schema: { summary: 'The names of metrics', querystring: z.object({ device: label.optional() }) },
    },
    ({ query }) => asPage(charts.names(query.device)),
  );
  app.get(
    `${API_ROOT}/metrics/series`,
    {
      config: VIEWER,
      schema: {
        summary: 'A metric over time, by default for a week',
        querystring: chartQuery.extend({ format: z.enum(['json', 'csv']).default('json') }),
      },
    },
    async ({ query }, reply) => {
      const series = await charts.series(query);
      if (query.format === 'json') return { ...series, nextCursor: null };
      void reply.type('text/csv; charset=utf-8').header('content-disposition', 'attachment; filename="metric.csv"');
      return toCsv(series.items, ['time', 'series', 'value', 'devices']);
    },
  );
  const activity = z.object({ device: label, from: isoTimeParameter, to: isoTimeParameter });
  app.get(
    `${API_ROOT}/timeline/activity`,
    { config: VIEWER, schema: { summary: "Counts of a device's records over time", querystring: activity } },
    ({ query }) => charts.activity(query),
  );
  const ranking = chartQuery
    .omit({ splitBy: true })
    .extend({ order: z.enum(['highest', 'lowest']).default('highest'), limit: pageQuery.shape.limit });
  app.get(
    `${API_ROOT}/metrics/devices`,
    {
      config: VIEWER,
      schema: { summary: 'The devices with the highest or lowest values in a span', querystring: ranking },
    },
    ({ query }) => asPage(charts.devices(query)),
  );
  app.get(`${API_ROOT}/dashboards`, { config: VIEWER, schema: { summary: 'Saved dashboards' } }, () =>
    asPage(charts.dashboards()),
  );
  app.post(
    `${API_ROOT}/dashboards`,
    {
      config: PROVISIONER,
      schema: {
        summary: 'Save a dashboard under its name',
        body: z.strictObject({
          id: label.optional().describe('The dashboard to change or rename'),
          name: label,
          charts: z.array(chart).max(50),
        }),
      },
    },
    ({ body }) => charts.saveDashboard(body),
  );
  app.delete(
    `${API_ROOT}/dashboards/:id`,
    { schema: { summary: 'Delete a dashboard', params: idParameter } },
    ({ params }) => charts.removeDashboard(params.id).then(() => ({})),
  );
}
