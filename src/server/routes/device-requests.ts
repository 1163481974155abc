import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { type Order, OUTCOMES, type Outcome } from '../../model/device-requests.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { API_ROOT, type Api, asPage, ENGINEER, VIEWER } from '../api.js';
import { label, idParameter as params } from '../schemas/common.js';

const ROOT = `${API_ROOT}/devices/requests`;
const MAX_SECONDS = 7 * 24 * 3600;

const plain = { kind: z.enum(['logs', 'snapshot']) };
const logLevel = { kind: z.literal('log-level'), level: z.enum(LOG_LEVELS) };
const seconds = z.int().min(0).max(MAX_SECONDS);

export const order = z.union([
  z.object({ id: z.string(), ...plain }),
  z.object({ id: z.string(), ...logLevel, seconds }),
]) satisfies z.ZodType<Order>;

export const lastRequestHeader = z
  .string()
  .optional()
  .describe(`The device takes requests. It is "none", or the id of its last and one of: ${OUTCOMES.join(', ')}`);

/** What cannot be read counts as no outcome, since that is no reason to refuse an upload. */
export function outcomeIn(header: string): { id: string; outcome: Outcome } | undefined {
  const [id = '', word] = header.split(' ');
  const outcome = OUTCOMES.find((each) => each === word);
  return outcome && { id, outcome };
}

export function addDeviceRequestRoutes(app: Api, { requests }: Fleet): void {
  const body = z.discriminatedUnion('kind', [
    z.strictObject({ device: label, ...plain }),
    z.strictObject({ device: label, ...logLevel, seconds: seconds.default(3600) }),
  ]);
  app.post(
    ROOT,
    { config: ENGINEER, schema: { summary: 'Ask a device for its logs, a log level or a snapshot', body } },
    ({ body: { device, ...wish }, caller }) => requests.ask(device, wish, caller?.name ?? ''),
  );
  app.get(
    ROOT,
    {
      config: VIEWER,
      schema: { summary: "A device's requests, newest first", querystring: z.object({ device: label }) },
    },
    ({ query }) => asPage(requests.list(query.device)),
  );
  app.delete(
    `${ROOT}/:id`,
    { config: ENGINEER, schema: { summary: 'Cancel a request that has not been sent', params } },
    (request) => requests.cancel(request.params.id),
  );
}
