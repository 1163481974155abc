import { FieldtraceError } from '../../model/errors.js';
import type { Comparison, Release } from '../../model/fleet.js';
import { compareVersions } from '../../model/versions.js';
import type { Tables } from '../../store/store.js';
import type { MetricSample } from '../../store/telemetry/metric-series.js';
import { SlowAnswers } from '../charts/slow-answers.js';
import { found } from '../ids.js';
import { reportIn } from '../records/record-rows.js';

const SIGNIFICANCE = 0.01;
/** In standard errors. It is wide, because many metrics are looked at. */
const NOISE = 4;
const MIN_SAMPLE = 5;
const SAMPLES_MS = 600_000;

export class Releases {
  private readonly samples: SlowAnswers<MetricSample[]>;

  constructor(private readonly tables: Tables) {
    this.samples = new SlowAnswers(tables, 'metrics', SAMPLES_MS);
  }

  /** By software type, newest first. */
  async list(): Promise<Release[]> {
    const { releases } = this.tables;
    const [rows, reasons, symbols] = await Promise.all([
      releases.all(),
      releases.rebootReasons(),
      releases.withSymbols(),
    ]);
    const totals = new Map<string, number>();
    for (const { type, devices } of rows) totals.set(type, (totals.get(type) ?? 0) + devices);
    rows.sort((a, b) => a.type.localeCompare(b.type) || compareVersions(b.version, a.version));
    return rows.map(({ type, version, devices, seen, hours, crashes, crashed, crash_hours }) => ({
      softwareType: type,
      version,
      devices,
      adoption: devices / (totals.get(type) || 1),
      devicesSeen: seen,
      hours,
      crashes,
      crashedDevices: crashed,
      crashFreeDevices: 1 - crashed / seen,
      crashFreeHours: 1 - crash_hours / hours,
      rebootReasons: Object.fromEntries(
        reasons
          .filter((row) => row.type === type && row.version === version)
          .map(({ reason, count }) => [reason || 'Not given', count]),
      ),
      hasSymbols: symbols.some((row) => row.version === version && (row.type ?? type) === type),
    }));
  }

  /** Without a base, with the release before it. */
  async compare(query: { version: string; base?: string; softwareType?: string }): Promise<Comparison> {
    const all = await this.list();
    const matching = all.filter(
      ({ version, softwareType }) => version === query.version && softwareType === (query.softwareType ?? softwareType),
    );
    if (matching.length > 1)
      throw new FieldtraceError('bad-input', `Several software types have a ${query.version}. Name the type.`);
    const candidate = found(matching[0], `report from ${query.version}`);
    const { softwareType: type, version } = candidate;
    const base = found(
      all.find(
        (each) =>
          each.softwareType === type &&
          (query.base ? each.version === query.base : compareVersions(each.version, version) < 0),
      ),
      query.base ? `report from ${query.base}` : `release before ${version}`,
    );
    const { releases, series } = this.tables;
    const samplesOf = (each: string) => this.samples.get([type, each], () => series.samples(type, each));
    const [before, after, issues] = await Promise.all([
      samplesOf(base.version),
      samplesOf(version),
      base === candidate ? [] : releases.issuesOnlyIn(type, version, base.version),
    ]);
    const movedMetrics = after.flatMap((now) => {
      const old = before.find(({ name }) => name === now.name);
      if (!old || Math.min(old.devices, now.devices) < MIN_SAMPLE) return [];
      const noise =
        NOISE * Math.sqrt((old.variance ?? 0) / old.devices + (now.variance ?? 0) / now.devices) +
        Math.abs(old.mean) * 1e-9;
      return Math.abs(now.mean - old.mean) > noise ? [{ name: now.name, base: old.mean, candidate: now.mean }] : [];
    });
    const pValue = chanceOfAtLeast(
      candidate.crashedDevices,
      candidate.crashedDevices + base.crashedDevices,
      candidate.hours / (candidate.hours + base.hours),
    );
    const newIssues = issues.map(({ report, ...rest }) => ({ ...rest, title: reportIn({ report }).reason }));
    return { base, candidate, isWorse: pValue < SIGNIFICANCE, pValue, newIssues, movedMetrics };
  }
}

/** The binomial tail. At equal rates, each crashed device falls to a release by its share of the hours. */
export function chanceOfAtLeast(hits: number, trials: number, share: number): number {
  let logTerm = trials * Math.log(share);
  let sum = 0;
  for (let k = trials; k >= hits; k--) {
    sum += Math.exp(logTerm);
    logTerm += Math.log(k / (trials - k + 1)) + Math.log((1 - share) / share);
  }
  return Math.min(1, sum);
}
