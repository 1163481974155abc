/** The API's types as Zod schemas, which check the answers and make the OpenAPI document. */
import { z } from 'zod';
import type * as Api from '../../model/api.js';
import { SYMBOL_FILE_KINDS } from '../../model/api.js';
import { ARCHITECTURES, FRAME_TRUSTS, SYMBOL_STATES } from '../../model/crash.js';
import { CAUSES } from '../../model/faults.js';
import { ISSUE_STATUSES } from '../../model/fleet.js';
import { MAX_LABEL_LENGTH } from '../../model/labels.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { METRIC_KINDS } from '../../model/records.js';
import { findingFields, threadFields } from './findings.js';

const text = z.string().optional();
const number = z.number().optional();
const labels = z.record(z.string(), z.string()).optional();
const flag = z.boolean().optional();

export const label = z
  .string()
  .min(1)
  .max(MAX_LABEL_LENGTH)
  .regex(/^[^\x00-\x1f\x7f]*$/, 'must not hold control characters');

export const newPassword = z.string().min(10).max(1000);

export const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  cursor: z.string().optional().describe('The nextCursor of the previous page'),
});
export const deviceQuery = pageQuery.extend({ device: label.optional() });
export const isoTimeParameter = z.iso.datetime({ offset: true }).transform(Date.parse).optional();
export const idParameter = z.object({ id: label });

export function page<T extends z.ZodType>(
  item: T,
): z.ZodObject<{ items: z.ZodArray<T>; nextCursor: z.ZodNullable<z.ZodString> }> {
  return z.object({ items: z.array(item), nextCursor: z.string().nullable() });
}

const software = { softwareType: text, softwareVersion: text, buildId: text };
const stored = {
  id: z.string(),
  device: z.string(),
  time: z.string(),
  deviceTime: text,
  receivedAt: z.string(),
  softwareType: text,
  softwareVersion: text,
};
const location = { function: text, file: text, line: number };
const symbolStatus = z.object({ state: z.enum(SYMBOL_STATES), message: text, command: text }).optional();

const frames = z.array(
  z.object({
    address: z.string(),
    ...location,
    inlined: flag,
    tailCall: flag,
    interrupted: flag,
    stale: flag,
    trust: z.enum(FRAME_TRUSTS),
  }),
);

export const logItem = z.object({
  type: z.literal('log'),
  level: z.enum(LOG_LEVELS).optional(),
  module: text,
  message: z.string(),
  uptimeMs: number,
  uptimeAssumed: flag,
  thread: text,
  function: text,
  data: text,
  dropped: number,
  crashPart: z.enum(['text', 'dump']).optional(),
  index: number,
  labels,
  compact: z
    .object({
      id: z.number(),
      args: z.array(z.union([z.object({ number: z.string() }), z.object({ text: z.string() }), z.null()])),
      defmt: text,
      espIdf: text,
    })
    .optional(),
  ...stored,
}) satisfies z.ZodType<Api.LogItem>;

const metricNumber = z.union([z.number(), z.string()]).optional();

export const metricItem = z.object({
  type: z.literal('metric'),
  name: z.string(),
  kind: z.enum(METRIC_KINDS),
  value: metricNumber,
  number,
  min: metricNumber,
  max: metricNumber,
  sum: metricNumber,
  count: number,
  labels,
  ticks: metricNumber,
  uptimeMs: number,
  ...stored,
}) satisfies z.ZodType<Api.MetricItem>;

export const memoryWindow = z.object({ address: z.string(), data: z.string() }) satisfies z.ZodType<Api.MemoryWindow>;

export const crashItem = z.object({
  type: z.literal('crash'),
  arch: z.enum(ARCHITECTURES).optional(),
  reason: z.string(),
  cause: z.enum(CAUSES),
  explanation: z.string(),
  reasonCode: number,
  faultAddress: text,
  assertion: z.object({ expression: text, file: text, line: number, message: text }).optional(),
  thread: text,
  event: z.object({ name: z.string(), message: text }).optional(),
  threadAddress: text,
  inInterrupt: flag,
  uptimeMs: number,
  registers: z.record(z.string(), z.string()),
  frames,
  backtraceNote: text,
  threads: z.array(z.object({ ...threadFields, frames })).optional(),
  ...findingFields,
  coredump: z
    .object({ bytes: z.number(), regions: z.array(z.object({ address: z.string(), size: z.number() })) })
    .optional(),
  damaged: flag,
  damage: z.array(z.string()).optional(),
  symbols: symbolStatus,
  issue: text,
  ...software,
  ...stored,
}) satisfies z.ZodType<Api.CrashItem>;

export const timelineItem = z.discriminatedUnion('type', [
  logItem,
  crashItem,
  z.object({ type: z.literal('reboot'), reason: text, extra: number, bootCount: number, uptimeMs: number, ...stored }),
  z.object({
    type: z.literal('skipped'),
    bytes: z.number(),
    reason: z.string(),
    notice: z.enum(['crash', 'dump', 'encoding']).optional(),
    data: text,
    ...stored,
  }),
]) satisfies z.ZodType<Api.TimelineItem>;

export const issue = z.object({
  id: z.string(),
  title: z.string(),
  cause: z.enum(CAUSES),
  location: z.object(location).optional(),
  address: text,
  count: z.number(),
  deviceCount: z.number(),
  versions: z.array(z.string()),
  firstSeen: z.string(),
  lastSeen: z.string(),
  latestCrash: z.string(),
  status: z.enum(ISSUE_STATUSES),
  resolvedOn: text,
  assignee: text,
  softwareType: text,
  trend: z.array(z.number()).optional(),
  symbols: symbolStatus,
  demo: flag,
}) satisfies z.ZodType<Api.Issue>;

export const device = z.object({
  id: z.string(),
  ...software,
  software: z.array(z.object(software)).optional(),
  wrongClock: z.object({ said: z.string(), at: z.string() }).optional(),
  firstSeen: text,
  lastSeen: text,
  online: z.boolean(),
  tags: z.array(z.string()),
  groups: z.array(z.string()),
  hardwareVersion: text,
  crashCount: z.number(),
  missingMessages: z.number(),
  skippedBytes: z.number(),
  held: z.object({ needs: z.string(), bytes: z.number() }).optional(),
  demo: flag,
}) satisfies z.ZodType<Api.Device>;

export const symbolFile = z.object({
  id: z.string(),
  kind: z.enum(SYMBOL_FILE_KINDS),
  ...software,
  buildId: z.string(),
  name: text,
  size: z.number(),
  machine: z.string(),
  hasDebugInfo: z.boolean(),
  uploadedAt: z.string(),
}) satisfies z.ZodType<Api.SymbolFile>;

export const ingestReceipt = z.object({
  duplicate: z.boolean(),
  records: z.number(),
  crashes: z.number(),
  skippedBytes: z.number(),
  waitingFor: text,
  warnings: z.array(z.string()).optional(),
}) satisfies z.ZodType<Api.IngestReceipt>;

export const logFacets = z.object({
  modules: z.array(z.string()),
  versions: z.array(z.string()),
}) satisfies z.ZodType<Api.LogFacets>;

export const serverStatus = z.object({
  hasData: z.boolean(),
  hasDemoData: z.boolean(),
}) satisfies z.ZodType<Api.ServerStatus>;
