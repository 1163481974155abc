/** The task watchdog's list of the tasks that did not feed it, and of those that ran instead (`task_wdt.c`). */
import type { Report, ReportRule } from '../../console/report-reader.js';

const IDLE_TASK = /^IDLE\d?$/;
const MAX_NAMED = 8;

interface Starvation {
  starved: { name: string; cores: string }[];
  running: Map<string, string>;
  /** Where the blamed task runs, or else may run. */
  core?: string;
}

const starvations = new WeakMap<Report, Starvation>();

/**
 * A task that watches itself is at fault when it starves, wherever it waits. An idle task starves only because another
 * never yields, so then it is that one.
 */
function note(report: Report, add: (starvation: Starvation) => void): void {
  if (report.fault?.cause !== 'watchdog') return;
  const starvation: Starvation = starvations.get(report) ?? { starved: [], running: new Map() };
  starvations.set(report, starvation);
  add(starvation);
  const { starved, running } = starvation;
  const own = starved.find(({ name }) => !IDLE_TASK.test(name));
  const cores = (own ?? starved[0])?.cores ?? '0/1';
  const hog = [...running].find(
    ([core, name]) => cores.includes(core) && name !== own?.name && !IDLE_TASK.test(name),
  )?.[1];
  const isRunning = own !== undefined && starved.length === 1 && [...running.values()].includes(own.name);
  const isHogged = starved.some(({ name, cores: its }) => IDLE_TASK.test(name) && its === cores);
  report.thread = (isHogged ? hog : undefined) ?? own?.name ?? hog ?? [...running.values()][0];
  starvation.core = [...running].find(([core, name]) => cores.includes(core) && name === report.thread)?.[0] ?? cores;
  if (starved.length === 0) return;
  const names = [...new Set(starved.map(({ name }) => name))].join(', ');
  report.fault.detail = isRunning
    ? `${names} ran without feeding it`
    : `${names} starved${hog ? ` while ${hog} ran` : ''}`;
}

/** The watchdog prints first the core that took its interrupt, which need not be the one that starved. */
export function isStarvedCore(report: Report, core: string | undefined): boolean {
  return core !== undefined && starvations.get(report)?.core === core;
}

export const WATCHDOG_RULES: readonly ReportRule[] = [
  {
    pattern: /^- +(\S.{0,63}?) ?\(CPU ([\d/]+)\)/,
    apply: (report, [, name = '', cores = '']) =>
      note(report, ({ starved }) => starved.length < MAX_NAMED && starved.push({ name, cores })),
  },
  {
    pattern: /^CPU (\d): (.{1,64})$/,
    apply: (report, [, core = '', name = '']) => note(report, ({ running }) => running.set(core, name)),
  },
];
