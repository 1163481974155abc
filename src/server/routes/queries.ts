import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import type { LogQuery } from '../../fleet/records/records.js';
import { mayReadMemory } from '../../model/access.js';
import { ISSUE_STATUSES } from '../../model/fleet.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { DEVICE_SORTS, ISSUE_SORTS, ORDERS } from '../../model/triage.js';
import { API_ROOT, type Api, type Caller, VIEWER } from '../api.js';
import * as schemas from '../schemas/common.js';

const { deviceQuery, idParameter, isoTimeParameter: time, label, page, pageQuery } = schemas;

const fleetQuery = deviceQuery.extend({
  search: label.optional().describe('A piece of the id, in any case'),
  hardwareVersion: label.optional(),
  softwareType: label.optional(),
  version: label.optional(),
  tag: label.optional(),
  group: label.optional(),
  attribute: label.optional().describe('NAME=VALUE of a string metric, as it last was'),
  online: z.stringbool().optional(),
  issue: label.optional().describe('Only those that have had it'),
  ids: z
    .string()
    .regex(/^[^\0]*$/)
    .transform((text) => text.split('\n'))
    .optional()
    .describe('Only these, with a line feed between them'),
  sort: z.enum(DEVICE_SORTS).optional(),
  order: z.enum(ORDERS).optional(),
});
const issueQuery = deviceQuery.extend({
  status: z.enum([...ISSUE_STATUSES, 'unresolved']).optional(),
  search: label.optional().describe('Words, each a piece of the title, a function or a file, in any case'),
  softwareType: label.optional(),
  version: label.optional(),
  from: time,
  to: time,
  assignee: label.optional(),
  sort: z.enum(ISSUE_SORTS).optional(),
  order: z.enum(ORDERS).optional(),
  trend: z.stringbool().optional().describe('Adds the counts over the span, by default a week'),
});

const logQuery = deviceQuery.extend({
  level: z.enum(LOG_LEVELS).optional().describe('This level and the more severe ones'),
  module: label.optional(),
  softwareType: label.optional(),
  version: label.optional(),
  from: time,
  to: time,
  text: z.string().max(1000).optional().describe('A piece of the message, in any case'),
  after: z.coerce.number().int().optional().describe('Only lines stored after the one with this id'),
  crashParts: z.enum(['true', 'false']).default('true').describe('Whether to include the lines of crash reports'),
});
const logSearch = logQuery.omit({ limit: true, cursor: true, after: true });
const lineQuery = z.object({
  device: label,
  time: time.unwrap(),
  id: z.coerce.number().int(),
  lines: z.coerce.number().int().min(1).max(500).default(10).describe('How many on each side'),
});

/** The lines of a dump are hidden from some callers, to whom a match or a pattern must not tell what they hold. */
function searchIn({ crashParts, ...query }: z.output<typeof logSearch>, caller?: Caller, readsText = false): LogQuery {
  const withoutDumps = (readsText || query.text !== undefined) && !mayReadMemory(caller?.role);
  return { ...query, withoutCrashParts: crashParts === 'false', withoutDumps };
}

export function addQueryRoutes(app: Api, fleet: Fleet): void {
  const { crashes, deviceList, issues, logDigest, overview, records, symbols } = fleet;
  const list = <Query extends z.ZodType, Item extends z.ZodType>(summary: string, querystring: Query, item: Item) => ({
    config: VIEWER,
    schema: { summary, querystring, response: { 200: page(item) } },
  });
  const one = <Item extends z.ZodType>(summary: string, item: Item) => ({
    config: VIEWER,
    schema: { summary, params: idParameter, response: { 200: item } },
  });

  app.get(
    `${API_ROOT}/status`,
    { config: VIEWER, schema: { summary: 'Whether the server holds data', response: { 200: schemas.serverStatus } } },
    () => overview.status(),
  );
  app.get(`${API_ROOT}/devices`, list('Devices, most recently seen first', fleetQuery, schemas.device), ({ query }) =>
    deviceList.page(query, query),
  );
  app.get(
    `${API_ROOT}/timeline`,
    list(
      "A device's logs, boots, crashes and skipped bytes",
      pageQuery.extend({ device: label }),
      schemas.timelineItem,
    ),
    ({ query }) => records.timeline(query.device, query),
  );
  app.get(`${API_ROOT}/issues`, list('Issues, most recently seen first', issueQuery, schemas.issue), ({ query }) =>
    issues.page(query, query),
  );
  app.get(
    `${API_ROOT}/issues/:id`,
    one('An issue, or the one that it was regrouped into', schemas.issue),
    ({ params }) => issues.get(params.id),
  );
  app.get(
    `${API_ROOT}/crashes`,
    list('Crashes, newest first', deviceQuery.extend({ issue: label.optional() }), schemas.crashItem),
    ({ query }) => crashes.page(query, query),
  );
  app.get(`${API_ROOT}/crashes/:id`, one('A crash', schemas.crashItem), ({ params }) => crashes.get(params.id));
  app.get(
    `${API_ROOT}/crashes/:id/logs`,
    {
      config: VIEWER,
      schema: {
        ...list('The lines before a crash, newest first', pageQuery, schemas.logItem).schema,
        params: idParameter,
      },
    },
    ({ params, query }) => records.logsBefore(params.id, query),
  );
  app.get(`${API_ROOT}/logs`, list('Log lines, newest first', logQuery, schemas.logItem), ({ query, caller }) =>
    records.logs({ ...searchIn(query, caller), idAbove: query.after }, query),
  );
  app.get(
    `${API_ROOT}/logs/histogram`,
    { config: VIEWER, schema: { summary: 'Counts of lines by level, by default for a week', querystring: logSearch } },
    ({ query, caller }) => logDigest.histogram(searchIn(query, caller)),
  );
  app.get(
    `${API_ROOT}/logs/patterns`,
    { config: VIEWER, schema: { summary: 'The commonest patterns of the newest lines', querystring: logSearch } },
    ({ query, caller }) => logDigest.patterns(searchIn(query, caller, true)),
  );
  app.get(
    `${API_ROOT}/logs/around`,
    list("A line among its device's others, oldest first", lineQuery, schemas.logItem),
    ({ query }) => logDigest.around(query),
  );
  app.get(
    `${API_ROOT}/logs/facets`,
    {
      config: VIEWER,
      schema: { summary: 'The modules and versions that occur in logs', response: { 200: schemas.logFacets } },
    },
    () => records.logFacets(),
  );
  app.get(
    `${API_ROOT}/metrics`,
    list('Metric values, newest first', deviceQuery.extend({ name: label.optional() }), schemas.metricItem),
    ({ query }) => records.metrics(query, query),
  );
  app.get(
    `${API_ROOT}/metrics/latest`,
    list("The newest value of each of a device's metrics", z.object({ device: label }), schemas.metricItem),
    ({ query }) => records.latestMetrics(query.device),
  );
  app.get(`${API_ROOT}/symbols`, list('ELF files, newest first', pageQuery, schemas.symbolFile), ({ query }) =>
    symbols.list(query),
  );
}
