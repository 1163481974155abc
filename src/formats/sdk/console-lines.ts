import { ByteCursor } from '../../model/bytes.js';
import type { LogRecord } from '../../model/records.js';
import { describeMetric } from '../../model/wording/display.js';
import type { Decoded } from '../decoder.js';
import { readSequence } from './cbor.js';
import { readChunk } from './chunk.js';
import { droppedNotice, readLogEntry } from './log-entries.js';
import { readMetrics } from './metrics.js';

/** `T` is a chunk, `L` a log line, and `M` the debugging print of the metrics. */
const SDK_LINE = /#F([TLM]):([A-Za-z0-9+/]*)(#?)/g;

/** What the SDK's lines in a console message stand for, with the text around them; undefined if it has none. */
export function parseSdkLine(record: LogRecord): { found: Decoded[]; rest?: LogRecord } | undefined {
  const { message } = record;
  if (!message.includes('#F')) return undefined;
  const found = [...message.matchAll(SDK_LINE)].flatMap(([text, kind, digits = '', end]): Decoded[] => {
    const decoded = end && digits.length % 4 !== 1 ? decodeLine(kind, fromBase64(digits)) : undefined;
    return decoded ?? [{ type: 'skipped', bytes: text.length, reason: 'a garbled line of the SDK' }];
  });
  if (found.length === 0) return undefined;
  const rest = message.replace(SDK_LINE, '').trimEnd();
  return { found, rest: rest.trim() === '' ? undefined : { ...record, message: rest } };
}

function fromBase64(digits: string): Uint8Array {
  return Uint8Array.from(atob(digits), (character) => character.charCodeAt(0));
}

function decodeLine(kind: string | undefined, bytes: Uint8Array): Decoded[] | undefined {
  if (kind === 'T') {
    const found = readChunk(bytes, 0);
    return typeof found === 'object' && found.size === bytes.length ? [found.chunk] : undefined;
  }
  if (kind === 'L') {
    const line = readLogEntry(bytes.subarray(4));
    return line && [...droppedNotice(new ByteCursor(bytes).u32()), line];
  }
  const [, list] = readSequence(bytes);
  if (!Array.isArray(list)) return undefined;
  const message = readMetrics(list).map(describeMetric).join('\n') || 'none is set';
  return [{ type: 'log', level: 'debug', module: 'metrics', message }];
}
