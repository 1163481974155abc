import { setTimeout as sleep } from 'node:timers/promises';
import type { LogItem } from '../../../model/api.js';
import { hasCode, messageOf } from '../../../model/errors.js';
import { clientOf, type Query, readList, type ServerOptions } from '../../api/reading.js';
import { notify, print } from '../../output.js';
import { jsonText } from '../../terminal/printable.js';
import { storedLogText } from '../../terminal/stored-text.js';

const POLL_MS = 1000;
const CATCH_UP_LINES = 1000;

interface LogOptions extends ServerOptions {
  device?: string;
  level?: string;
  module?: string;
  softwareVersion?: string;
  from?: string;
  to?: string;
  lines: number;
  follow?: boolean;
}

/** Newest first, of the lines that were stored after the one with that id. */
type Read = (after: number | undefined, most: number) => Promise<LogItem[]>;
type Show = (lines: readonly LogItem[]) => Promise<void>;

const topId = (lines: readonly LogItem[], least: number): number =>
  lines.reduce((top, { id }) => Math.max(top, Number(id)), least);

export async function showLogs(text: string | undefined, options: LogOptions): Promise<void> {
  const { device, level, module, softwareVersion: version, from, to, json } = options;
  const client = clientOf(options);
  const query: Query = { text, device, level, module, version, from, to };
  const read: Read = (after, most) => readList(client, 'logs', { ...query, after: after?.toString() }, most);
  const format = (line: LogItem): string => (json ? `${jsonText(line)}\n` : storedLogText(line, device === undefined));
  const show: Show = (lines) => print(lines.map(format).reverse().join(''));
  if (options.follow) return follow(read, show, await showTail(read, show, options.lines));
  const lines = await read(undefined, options.lines);
  if (lines.length === 0 && options.lines > 0) notify('No log line matches.');
  await show(lines);
}

/**
 * Returns the id to follow from. The list is in the order of time, so a device's backlog may have been stored after the
 * newest line. That backlog is passed over here, or it would all be printed as if it had just come.
 */
async function showTail(read: Read, show: Show, count: number): Promise<number> {
  const tail = await read(0, Math.max(1, count));
  await show(tail.slice(0, count));
  const newest = tail[0]?.time ?? '';
  for (let after = topId(tail, 0); ; ) {
    const later = await read(after, CATCH_UP_LINES);
    await show(later.filter(({ time }) => time >= newest));
    after = topId(later, after);
    if (later.length < CATCH_UP_LINES) return after;
  }
}

/** It outlasts a restart of the server, and goes on where it was. */
async function follow(read: Read, show: Show, start: number): Promise<never> {
  for (let [after, isAway] = [start, false]; ; ) {
    await sleep(POLL_MS);
    try {
      const lines = await read(after, Number.POSITIVE_INFINITY);
      if (isAway) notify('The server is back.');
      await show(lines);
      [after, isAway] = [topId(lines, after), false];
    } catch (error) {
      if (!hasCode(error, 'unreachable')) throw error;
      if (!isAway) notify(`${messageOf(error)} Trying again.`);
      isAway = true;
    }
  }
}
