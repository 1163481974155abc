import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { CHOICE_KINDS } from '../../model/triage.js';
import { API_ROOT, type Api, asPage, VIEWER } from '../api.js';
import { label, pageQuery, idParameter as params, isoTimeParameter as time } from '../schemas/common.js';

const span = z.object({ from: time, to: time });
const scope = span.extend({ softwareType: label.optional() });
const choices = z.object({
  kind: z.enum(CHOICE_KINDS),
  search: label.optional().describe('A piece of the name, in any case'),
  softwareType: label.optional().describe('Narrows versions'),
  limit: pageQuery.shape.limit,
});
const plan = z.object({
  softwareType: label,
  version: label,
  device: label.optional(),
  group: label.optional(),
  percent: z.coerce.number().min(0).max(100).default(100),
  checksVersion: z.stringbool().default(true),
});

/** What the dashboard's search box, pickers and charts ask. */
export function addTriageRoutes(app: Api, { finder, histories, outlook, overview }: Fleet): void {
  const asking = <Query extends z.ZodType>(summary: string, querystring: Query) => ({
    config: VIEWER,
    schema: { summary, querystring },
  });
  const about = (summary: string) => ({ config: VIEWER, schema: { summary, params } });

  app.get(
    `${API_ROOT}/search`,
    asking('Devices, issues, functions and versions by a piece of their name', z.object({ text: label })),
    ({ query }) => asPage(finder.search(query.text)),
  );
  app.get(
    `${API_ROOT}/choices`,
    asking('The types, versions, hardware, groups, tags or devices that exist', choices),
    ({ query }) => asPage(finder.choices(query.kind, query, query.limit)),
  );
  app.get(
    `${API_ROOT}/overview/trends`,
    asking('Crash-free hours, crashes, adoption and reboots, by default for a week', scope),
    ({ query }) => overview.trends(query),
  );
  app.get(
    `${API_ROOT}/overview/attention`,
    asking('New and regressed issues, halted rollouts, and builds without symbols', scope),
    ({ query }) => overview.attention(query),
  );
  app.get(
    `${API_ROOT}/issues/:id/history`,
    { config: VIEWER, schema: { summary: "An issue's count over time and by version", params, querystring: span } },
    (request) => histories.of(request.params.id, request.query),
  );
  app.get(`${API_ROOT}/crashes/:id/neighbours`, about('The previous and the next crash of its issue'), (request) =>
    histories.neighboursOf(request.params.id),
  );
  app.get(`${API_ROOT}/rollouts/reach`, asking('How many devices a rollout would reach', plan), ({ query }) =>
    outlook.reach(query),
  );
  app.get(
    `${API_ROOT}/rollouts/:id/health`,
    about("A rollout's progress, and its crash rate beside that of what it replaces"),
    (request) => outlook.health(request.params.id),
  );
}
