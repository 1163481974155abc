import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Fleet } from '../../fleet/fleet.js';
import type { Overview } from '../../model/fleet.js';
import { API_ROOT, type Api, VIEWER } from '../api.js';
import type { Guard } from '../auth/guard.js';

const EVENT_MS = 2000;

const GAUGES: Record<keyof Overview, [name: string, help: string]> = {
  devices: ['devices', 'Known devices'],
  online: ['devices_online', 'Devices heard in the last 10 minutes'],
  active: ['devices_active_24h', 'Devices heard in the last 24 hours'],
  crashes: ['crashes_24h', 'Crashes in the last 24 hours'],
  crashedDevices: ['devices_crashed_24h', 'Devices that crashed in the last 24 hours'],
  openIssues: ['issues_open', 'Open and regressed issues'],
  incidents: ['incidents_open', 'Incidents of alert rules'],
  haltedRollouts: ['rollouts_halted', 'Rollouts that have halted themselves'],
};

export function addOverviewRoutes(app: Api, { overview }: Fleet, guard: Guard): void {
  app.get(`${API_ROOT}/overview`, { config: VIEWER, schema: { summary: "The fleet's health" } }, () =>
    overview.totals(),
  );

  let shared: { at: number; json: Promise<string> } | undefined;
  const sharedOverview = (): Promise<string> => {
    if (!shared || Date.now() - shared.at > EVENT_MS / 2)
      shared = { at: Date.now(), json: overview.totals().then(JSON.stringify) };
    return shared.json;
  };
  const streams = new Set<PassThrough>();
  app.addHook('preClose', async () => {
    for (const stream of streams) stream.end();
  });
  app.get(
    `${API_ROOT}/events`,
    { config: VIEWER, schema: { summary: 'Server-sent events: "overview", whenever that changes' } },
    (request, reply) => {
      const stream = new PassThrough();
      streams.add(stream);
      const stopWatching = guard.watch(request, () => stream.end());
      const feed = async (): Promise<void> => {
        for (let last = ''; stream.writable; await sleep(EVENT_MS, undefined, { ref: false })) {
          const data = await sharedOverview();
          if (stream.writable) stream.write(data === last ? ':\n\n' : `event: overview\ndata: ${data}\n\n`);
          last = data;
        }
      };
      void feed()
        .catch((error: unknown) => request.log.error(error))
        .finally(() => {
          stopWatching();
          streams.delete(stream.end());
        });
      return reply
        .type('text/event-stream')
        .headers({ 'cache-control': 'no-store', 'x-accel-buffering': 'no', connection: 'close' })
        .send(stream);
    },
  );

  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const gauges = Object.entries(GAUGES).map(
    ([field, [name, help]]) =>
      [field as keyof Overview, new Gauge({ name: `fieldtrace_${name}`, help, registers: [registry] })] as const,
  );
  app.get(
    `${API_ROOT}/prometheus`,
    { config: VIEWER, schema: { summary: "The overview and the process, in Prometheus's format" } },
    async (_, reply) => {
      const totals = await overview.totals();
      for (const [field, gauge] of gauges) gauge.set(totals[field]);
      return reply.type(registry.contentType).send(await registry.metrics());
    },
  );
}
