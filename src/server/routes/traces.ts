import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api, VIEWER } from '../api.js';
import { deviceQuery, label } from '../schemas/common.js';

const ROOT = `${API_ROOT}/traces`;
const ofDevice = z.object({ device: label });
const ofRun = ofDevice.extend({ before: z.coerce.number().int().optional().describe('The "earlier" of a timeline') });

export function addTraceRoutes(app: Api, { traces }: Fleet): void {
  app.get(
    ROOT,
    { config: VIEWER, schema: { summary: 'Trace events, newest first', querystring: deviceQuery } },
    ({ query }) => traces.list(query.device, query),
  );
  app.get(`${ROOT}/sources`, { config: VIEWER, schema: { summary: 'The devices that have traces' } }, () =>
    traces.sources(),
  );
  app.get(
    `${ROOT}/timeline`,
    { config: VIEWER, schema: { summary: "Threads and interrupts of a device's latest trace", querystring: ofRun } },
    ({ query }) => traces.timeline(query.device, query.before),
  );
  app.get(
    `${ROOT}/chrome`,
    { config: VIEWER, schema: { summary: 'The same as Chrome trace JSON, for Perfetto', querystring: ofRun } },
    async ({ query }, reply) =>
      reply
        .type('application/json')
        .header('content-disposition', 'attachment; filename="trace.json"')
        .send(await traces.chromeTrace(query.device, query.before)),
  );
  app.get(
    `${ROOT}/profile`,
    {
      config: VIEWER,
      schema: { summary: "A device's samples of the program counter, by function", querystring: ofDevice },
    },
    ({ query }) => traces.profile(query.device),
  );
}
