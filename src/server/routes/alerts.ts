import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { ALERT_KINDS } from '../../model/fleet.js';
import { API_ROOT, type Api, asPage, VIEWER } from '../api.js';
import { label, idParameter as params } from '../schemas.js';

const ROOT = `${API_ROOT}/alerts`;

const plan = z.strictObject({
  name: label,
  kind: z.enum(ALERT_KINDS),
  url: z
    .url({ protocol: /^https?$/ })
    .refine((url) => !/^\w+:\/\/[^/]*@/.test(url), 'must not hold a user or a password'),
  minutes: z.number().positive().max(1e6).default(60),
  count: z.int().min(1).default(3),
  metric: label.optional(),
  above: z.number().optional(),
  below: z.number().optional(),
  pattern: label.optional(),
});

export function addAlertRoutes(app: Api, { alerts }: Fleet): void {
  app.get(ROOT, { config: VIEWER, schema: { summary: 'Alert rules' } }, () => asPage(alerts.list()));
  app.post(ROOT, { schema: { summary: 'Add a rule. Its signing secret is shown only now', body: plan } }, ({ body }) =>
    alerts.create(body),
  );
  app.delete(`${ROOT}/:id`, { schema: { summary: 'Delete a rule', params } }, (request) =>
    alerts.remove(request.params.id).then(() => ({})),
  );
  app.post(`${ROOT}/:id/test`, { schema: { summary: 'Send a test notice', params } }, (request) =>
    alerts.test(request.params.id).then(() => ({})),
  );
}
