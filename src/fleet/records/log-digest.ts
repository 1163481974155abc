import type { LogItem, Page } from '../../model/api.js';
import type { Series } from '../../model/fleet.js';
import { logPattern } from '../../model/log-pattern.js';
import type { LogPatterns } from '../../model/triage.js';
import type { Tables } from '../../store/store.js';
import { MAX_BARS, stepOf, toSeries, withSpan } from '../charts/steps.js';
import { toLogItem } from './record-rows.js';
import { type LogQuery, toLogFilter } from './records.js';

/** Patterns are made outside the database, so of this many lines at most. */
const PATTERN_LINES = 5000;
const MAX_PATTERNS = 20;
const MAX_EXAMPLE_LENGTH = 300;

/** What a search of the logs shows besides its lines. */
export class LogDigest {
  constructor(private readonly tables: Tables) {}

  /** A series for each level, and `print` for lines without one. The devices are not counted. */
  async histogram(query: LogQuery): Promise<Series> {
    const filter = withSpan(toLogFilter(query));
    const stepMs = stepOf(filter, MAX_BARS);
    const rows = await this.tables.logs.counts(filter, stepMs);
    const points = rows.map(({ start, level, count }) => ({
      start,
      series: level ?? 'print',
      value: count,
      devices: 0,
    }));
    return toSeries(filter, stepMs, points);
  }

  async patterns(query: LogQuery): Promise<LogPatterns> {
    const rows = await this.tables.logs.texts(toLogFilter(query), PATTERN_LINES + 1);
    const lines = rows.slice(0, PATTERN_LINES);
    const groups = new Map<string, { pattern: string; level?: string; example: string; devices: string[] }>();
    for (const { message, level, device } of lines) {
      const pattern = logPattern(message);
      const key = `${level} ${pattern}`;
      const example = message.slice(0, MAX_EXAMPLE_LENGTH);
      const group = groups.get(key) ?? { pattern, level: level ?? undefined, example, devices: [] };
      group.devices.push(device);
      groups.set(key, group);
    }
    const items = [...groups.values()]
      .sort((a, b) => b.devices.length - a.devices.length)
      .slice(0, MAX_PATTERNS)
      .map(({ devices, ...group }) => ({ ...group, count: devices.length, devices: new Set(devices).size }));
    return { items, lines: lines.length, sampled: rows.length > lines.length };
  }

  /** A line and those of its device on either side, oldest first. */
  async around(line: { device: string; time: number; id: number; lines: number }): Promise<Page<LogItem>> {
    const { device, time, id, lines } = line;
    const [earlier, later] = await Promise.all([
      this.tables.logs.list({ device }, { limit: lines + 1, before: [time, id + 1] }),
      this.tables.logs.after(device, [time, id], lines),
    ]);
    return { items: [...earlier.reverse(), ...later].map(toLogItem), nextCursor: null };
  }
}
