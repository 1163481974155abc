/** The messages that Spotflow's documentation gives for devices without its SDK. */

import { LOG_LEVELS } from '../../model/log-levels.js';
import {
  known,
  type Labels,
  type LogRecord,
  type MetricNumber,
  type MetricRecord,
  toMetricNumber,
} from '../../model/records.js';
import { conversionsIn, type PrintfArgument, printf } from '../../text/printf.js';
import type { Decoded } from '../decoder.js';
import { asArray, asCount, asLabel, asObject } from '../framing/untrusted-values.js';
import type { DumpPiece } from './dump-piece.js';

const MAX_LABELS = 64;
const LAST_DATE = Date.UTC(10000, 0);

/** CBOR keys are documented for metrics alone. */
const METRIC_KEYS: Readonly<Record<number, string>> = {
  5: 'labels',
  6: 'deviceUptimeMs',
  21: 'metricName',
  24: 'sum',
  25: 'sumTruncated',
  26: 'count',
  27: 'min',
  28: 'max',
};
const CBOR_METRIC = 5;

export type Message = Record<string, unknown>;

/** What a `SESSION_METADATA` message says of the later messages of its connection. */
export interface Session {
  buildId?: string;
  labels?: Labels;
}

export function fromCborKeys(message: Message): Message | undefined {
  if (message[0] !== CBOR_METRIC) return undefined;
  const named = Object.entries(METRIC_KEYS).map(([key, name]) => [name, message[key]]);
  return { ...Object.fromEntries(named), messageType: 'METRIC' };
}

export function readSession(message: Message): Session | undefined {
  if (message.messageType !== 'SESSION_METADATA') return undefined;
  return known({ buildId: asBuildId(message.buildId), labels: labelsOf(message.labels) });
}

/** The device that a gateway says the message is from. */
export function originOf({ sourceDeviceId: route }: Message): string | undefined {
  return asLabel(Array.isArray(route) ? route[0] : route);
}

/** Undefined if the message is none of Spotflow's, and the reason if it is a faulty one. */
export function readSpotflow(message: Message, session: Session): Decoded | string | undefined {
  const { messageType, body, bodyTemplate, deviceTimestampMs, deviceUptimeMs } = message;
  const timestamp = asCount(deviceTimestampMs);
  const common = {
    uptimeMs: typeof deviceUptimeMs === 'number' ? asCount(Math.round(deviceUptimeMs)) : undefined,
    time: timestamp && timestamp < LAST_DATE ? new Date(timestamp).toISOString() : undefined,
    labels:
      message.labels === undefined ? session.labels : labelsOf({ ...session.labels, ...asObject(message.labels) }),
  };
  if (messageType === 'CORE_DUMP_CHUNK') return readPiece(message, session);
  if (messageType === 'METRIC') {
    const metric = readMetric(message);
    return metric ? known(Object.assign(metric, common)) : 'a METRIC message needs a metricName and a numeric sum';
  }
  if (typeof body !== 'string' && typeof bodyTemplate !== 'string') {
    return messageType === 'LOG' ? 'a LOG message needs a body or a bodyTemplate' : undefined;
  }
  return known(Object.assign(readLog(message), common));
}

function readLog({ body, bodyTemplate, bodyTemplateValues, severity }: Message): LogRecord {
  const values = asArray(bodyTemplateValues).map((value): PrintfArgument => {
    const isPlain = typeof value === 'number' || typeof value === 'bigint' || value === null;
    return isPlain ? value : typeof value === 'boolean' ? Number(value) : textOf(value);
  });
  const template = String(bodyTemplate);
  const message = typeof body === 'string' ? body : printf(template, withTexts(template, values), 64);
  const name = typeof severity === 'string' ? severity.toLowerCase() : '';
  return {
    type: 'log',
    level: LOG_LEVELS.find((level) => level === name || (name === 'warn' && level === 'warning')),
    message,
  };
}

/** A number may meet %s, since JSON does not bind values to conversions. */
function withTexts(template: string, values: readonly PrintfArgument[]): PrintfArgument[] {
  const conversions = conversionsIn(template, 64);
  return values.map((value, i) => (conversions[i]?.kind === 'text' && value !== null ? String(value) : value));
}

function readMetric(message: Message): MetricRecord | undefined {
  const [name, sum, count] = [asLabel(message.metricName), asNumber(message.sum), asCount(message.count)];
  if (name === undefined || sum === undefined) return undefined;
  if (count === undefined) return { type: 'metric', name, kind: 'gauge', value: sum };
  const [min, max] = [asNumber(message.min), asNumber(message.max)];
  return {
    type: 'metric',
    name,
    kind: 'histogram',
    min,
    max,
    sum: message.sumTruncated === true ? undefined : sum,
    count,
  };
}

function readPiece(
  { coreDumpId, chunkOrdinal, content, isLastChunk, buildId }: Message,
  session: Session,
): DumpPiece | string {
  const ordinal = asCount(chunkOrdinal);
  const dump = typeof coreDumpId === 'object' ? '' : String(coreDumpId);
  if (!/^\d{1,20}$/.test(dump) || ordinal === undefined || ordinal >= 2 ** 31 || typeof content !== 'string') {
    return 'a CORE_DUMP_CHUNK message needs a coreDumpId, a chunkOrdinal and content';
  }
  try {
    const payload = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
    return known({
      type: 'piece' as const,
      dump,
      ordinal,
      isLast: isLastChunk === true,
      payload,
      buildId: asBuildId(buildId) ?? session.buildId,
    });
  } catch {
    return 'the content of a CORE_DUMP_CHUNK message is not base64';
  }
}

function asNumber(value: unknown): MetricNumber | undefined {
  return typeof value === 'number' || typeof value === 'bigint' ? toMetricNumber(value) : undefined;
}

/** Only hex digits can be held against an ELF file. */
function asBuildId(value: unknown): string | undefined {
  return typeof value === 'string' && /^[0-9a-f]{8,128}$/i.test(value) ? value.toLowerCase() : undefined;
}

function textOf(value: unknown): string {
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, (_, inner: unknown) => (typeof inner === 'bigint' ? String(inner) : inner));
}

function labelsOf(value: unknown): Labels | undefined {
  const entries = Object.entries(asObject(value)).slice(0, MAX_LABELS);
  return entries.length === 0 ? undefined : Object.fromEntries(entries.map(([name, text]) => [name, textOf(text)]));
}
