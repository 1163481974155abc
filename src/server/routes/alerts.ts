import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { ALERT_KINDS, WEBHOOK_FORMATS } from '../../model/fleet.js';
import { API_ROOT, type Api, asPage, VIEWER } from '../api.js';
import { label, pageQuery, idParameter as params } from '../schemas/common.js';

const ROOT = `${API_ROOT}/alerts`;

const plan = z.strictObject({
  name: label,
  kind: z.enum(ALERT_KINDS),
  url: z
    .url({ protocol: /^https?$/ })
    .refine((url) => !/^\w+:\/\/[^/]*@/.test(url), 'must not hold a user or a password')
    .optional(),
  format: z.enum(WEBHOOK_FORMATS).optional().describe("Of the webhook's body. Default: by its host"),
  email: z
    .array(z.email({ pattern: z.regexes.html5Email }).max(254))
    .min(1)
    .max(50)
    .optional(),
  softwareType: label.optional(),
  group: label.optional(),
  version: label.optional().describe('The one release that crash-rate watches'),
  minutes: z
    .number()
    .positive()
    .max(1e6)
    .optional()
    .meta({ default: 60, description: 'For crash-rate, the default is a day' }),
  count: z.int().min(1).default(3),
  metric: label.optional(),
  above: z.number().optional(),
  below: z.number().optional(),
  pattern: label.optional(),
});

const incidentQuery = pageQuery.extend({ state: z.enum(['open', 'ended']).optional(), rule: label.optional() });

export function addAlertRoutes(app: Api, { alerts }: Fleet): void {
  app.get(ROOT, { config: VIEWER, schema: { summary: 'Alert rules' } }, () => asPage(alerts.list()));
  app.post(
    ROOT,
    { schema: { summary: 'Add a rule. Its signing secret is shown only now', body: plan } },
    ({ body, publicOrigin }) =>
      alerts.create({ ...body, minutes: body.minutes ?? (body.kind === 'crash-rate' ? 1440 : 60) }, publicOrigin),
  );
  app.get(
    `${API_ROOT}/incidents`,
    {
      config: VIEWER,
      schema: { summary: 'Incidents, the one that began or ended last first', querystring: incidentQuery },
    },
    ({ query }) => alerts.incidents(query, query),
  );
  app.delete(`${ROOT}/:id`, { schema: { summary: 'Delete a rule', params } }, (request) =>
    alerts.remove(request.params.id).then(() => ({})),
  );
  app.post(`${ROOT}/:id/test`, { schema: { summary: 'Send a test notice', params } }, (request) =>
    alerts.test(request.params.id).then(() => ({})),
  );
}
