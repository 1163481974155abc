import type { LogRecord } from '../../model/records.js';
import { jsonText } from './printable.js';

const MAY_NEED_ESCAPE = /[^ !#-[\]-~]/;

/** What `jsonText` gives, in half the time for the fields that most log lines have. */
export function logJson(record: LogRecord): string {
  let text = '';
  // The fields come in the order that the line's parser set them in.
  for (const key in record) {
    if (text === '') {
      if (key !== 'type') return jsonText(record);
      text = '{"type":"log"';
    } else if (key === 'level' && record.level !== undefined) {
      text += `,"level":"${record.level}"`;
    } else if (key === 'module' && record.module !== undefined) {
      text += `,"module":${stringJson(record.module)}`;
    } else if (key === 'message') {
      text += `,"message":${stringJson(record.message)}`;
    } else if (key === 'uptimeMs' && Number.isFinite(record.uptimeMs)) {
      text += `,"uptimeMs":${record.uptimeMs}`;
    } else {
      const value = record[key as keyof LogRecord];
      if (value !== undefined) text += `,"${key}":${typeof value === 'string' ? stringJson(value) : jsonText(value)}`;
    }
  }
  return `${text}}`;
}

function stringJson(text: string): string {
  return MAY_NEED_ESCAPE.test(text) ? jsonText(text) : `"${text}"`;
}
