import type { LogFacets, LogItem, MetricItem, Page, TimelineItem } from '../../model/api.js';
import { LOG_LEVELS, type LogLevel } from '../../model/log-levels.js';
import type { Paging } from '../../store/sql/paging.js';
import type { Tables } from '../../store/store.js';
import type { LogFilter } from '../../store/telemetry/logs.js';
import { SlowAnswers } from '../charts/slow-answers.js';
import { findCrash } from '../crashes/crash-files.js';
import { byTime, fetchPage, mapPage, type PageRequest } from './paging.js';
import { reportIn, toCrashItem, toEventItem, toLogItem, toMetricItem } from './record-rows.js';

export interface LogQuery extends Omit<LogFilter, 'levels'> {
  /** This level and the more severe ones. */
  level?: LogLevel;
}

export function toLogFilter({ level, ...query }: LogQuery): LogFilter {
  return { ...query, levels: level && LOG_LEVELS.slice(LOG_LEVELS.indexOf(level)) };
}

const FACETS_MS = 60_000;
const MAX_LATEST_METRICS = 1000;

/** Lists of what devices have sent: logs, metrics, and a device's timeline. */
export class Records {
  private readonly facets: SlowAnswers<LogFacets>;

  constructor(private readonly tables: Tables) {
    this.facets = new SlowAnswers(tables, 'logs', FACETS_MS);
  }

  /** The lines of the same boot that came before a crash, newest first. */
  async logsBefore(crashId: string, request: PageRequest): Promise<Page<LogItem>> {
    const row = await findCrash(this.tables, crashId);
    // The lines before a trace event are usually collected, and so stored, after it.
    const bound = row.fatal ? { idBelow: row.id } : { uptimeAtMost: reportIn(row).uptimeMs };
    return this.logs({ device: row.device, boot: row.boot, ...bound, withoutCrashParts: true }, request);
  }

  async logs(query: LogQuery, request: PageRequest): Promise<Page<LogItem>> {
    const filter = toLogFilter(query);
    const page = await fetchPage(request, 'number', (paging) => this.tables.logs.list(filter, paging), byTime);
    return mapPage(page, toLogItem);
  }

  async metrics(filter: { device?: string; name?: string }, request: PageRequest): Promise<Page<MetricItem>> {
    const page = await fetchPage(request, 'number', (paging) => this.tables.metrics.list(filter, paging), byTime);
    return mapPage(page, toMetricItem);
  }

  async latestMetrics(device: string): Promise<Page<MetricItem>> {
    return {
      items: (await this.tables.metrics.latest(device, MAX_LATEST_METRICS)).map(toMetricItem),
      nextCursor: null,
    };
  }

  logFacets(): Promise<LogFacets> {
    return this.facets.get('all', () => this.tables.logs.facets());
  }

  async timeline(device: string, request: PageRequest): Promise<Page<TimelineItem>> {
    const { logs, events, crashes } = this.tables;
    const list = async (paging: Paging): Promise<TimelineItem[]> => {
      const items: TimelineItem[] = [
        ...(await logs.list({ device, withoutCrashParts: true }, paging)).map(toLogItem),
        ...(await events.list(device, paging)).map(toEventItem),
        ...(await crashes.list({ device }, paging)).map(toCrashItem),
      ];
      return items.sort((a, b) => Date.parse(b.time) - Date.parse(a.time) || Number(b.id) - Number(a.id));
    };
    return fetchPage(request, 'number', list, ({ time, id }) => [Date.parse(time), Number(id)]);
  }
}
