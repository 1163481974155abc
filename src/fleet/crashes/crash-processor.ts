import { setImmediate } from 'node:timers/promises';
import { decodeRawCrash } from '../../formats/registry.js';
import { type CrashReport, needsElf, type RawCrash, reportOf } from '../../model/crash.js';
import { messageOf } from '../../model/errors.js';
import type { CrashRow, SymbolFileRow } from '../../store/schema/schema.js';
import type { Store } from '../../store/store.js';
import { fingerprintOf } from '../issues/fingerprint.js';
import { IssueAssigner } from '../issues/issue-assigner.js';
import { reportIn } from '../records/record-rows.js';
import { chipOf } from '../symbols/chips.js';
import { companionsOf } from '../symbols/companions.js';
import { type SymbolJobs, withFileLoaded } from '../symbols/jobs.js';
import { type Match, matchSymbols, uploadCommand } from '../symbols/matching.js';

/** Raise this when decoding, unwinding or grouping improves: every stored crash is then analysed again. */
const ANALYSIS_VERSION = 2;
const BATCH_SIZE = 200;
/** A larger crash is analysed alone, so that no job comes near the thread's time limit. */
const MAX_SHARED_BYTES = 256 * 1024;
const RETRY_MS = 5000;

interface Analysis {
  row: CrashRow;
  report: CrashReport;
  file?: SymbolFileRow;
}

/** Works through the crashes whose analysis is due. What is due is on disk, so a restart picks up where this stopped. */
export class CrashProcessor {
  private running?: Promise<void>;
  private isWanted = false;
  private isStopped = false;

  constructor(
    private readonly store: Store,
    private readonly jobs: SymbolJobs,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Resolves when nothing is due any more, or after the time limit; the work goes on either way. */
  catchUp(limitMs: number): Promise<void> {
    this.isWanted = true;
    this.running ??= this.run();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, limitMs).unref();
      void this.running?.then(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.running;
  }

  private async run(): Promise<void> {
    try {
      do {
        this.isWanted = false;
        const rows = await (this.isStopped ? [] : this.store.read.crashes.due(ANALYSIS_VERSION, BATCH_SIZE));
        if (rows.length > 0) {
          await this.save(await this.analyzeAll(rows));
          this.isWanted = true;
        }
      } while (this.isWanted);
    } catch (error) {
      this.onError(error);
      setTimeout(() => this.catchUp(0), RETRY_MS).unref();
    }
    this.running = undefined;
  }

  /** Those of one build go to the symbol thread together, since each answer waits its turn behind the uploads. */
  private async analyzeAll(rows: readonly CrashRow[]): Promise<Analysis[]> {
    const groups = new Map<string, CrashRow[]>();
    for (const row of rows) {
      const alone = row.raw.length > MAX_SHARED_BYTES && row.id;
      const key = JSON.stringify([
        row.build_id,
        row.software_type,
        row.software_version,
        !needsElf(reportIn(row)),
        alone,
      ]);
      groups.set(key, [...(groups.get(key) ?? []), row]);
    }
    const analyses: Analysis[] = [];
    for (const group of groups.values()) {
      const [row] = group as [CrashRow];
      const files = await this.store.read.symbolFiles.find(row.build_id, row.software_version);
      analyses.push(
        ...(await this.analyze(group, !needsElf(reportIn(row)) ? { files: [] } : matchSymbols(row, files))),
      );
    }
    return analyses.sort((a, b) => a.row.id - b.row.id);
  }

  private async analyze(rows: readonly CrashRow[], match: Match): Promise<Analysis[]> {
    const best: (Analysis | undefined)[] = [];
    let symbols = match.status;
    for (const file of match.files) {
      try {
        const { symbolFiles } = this.store.read;
        const chip = await chipOf(symbolFiles, rows[0] as CrashRow, file);
        const companions = [...(await companionsOf(symbolFiles, file)), ...chip].map(({ blob }) => blob);
        const reports = await withFileLoaded(this.jobs, symbolFiles, [file.blob, ...companions], () =>
          this.jobs.analyze(file.blob, rows.map(rawOf), companions),
        );
        for (const [i, report] of reports.entries()) {
          const other = best[i];
          if (!other || fit(report) > fit(other.report)) best[i] = { row: rows[i] as CrashRow, report, file };
        }
      } catch (error) {
        // One of the crashes may be at fault, and not the file.
        if (rows.length > 1) return this.analyzeEach(rows, match);
        this.onError(error);
        symbols = { state: 'missing', message: `The ELF file could not be used: ${messageOf(error)}` };
      }
    }
    const analyses: Analysis[] = [];
    for (const [i, row] of rows.entries()) {
      // Without symbols a crash is decoded on this thread, so requests get a turn after each.
      if (i > 0 && !best[i]) await setImmediate();
      analyses.push(best[i] ?? withoutSymbols(row, symbols));
    }
    return analyses;
  }

  private async analyzeEach(rows: readonly CrashRow[], match: Match): Promise<Analysis[]> {
    const analyses: Analysis[] = [];
    for (const row of rows) analyses.push(...(await this.analyze([row], match)));
    return analyses;
  }

  private save(analyses: readonly Analysis[]): Promise<void> {
    return this.store.write(
      async ({ crashes, state }) => {
        const assigner = new IssueAssigner(crashes);
        const merges = new Map((await state.issues.all()).map(({ id, mergedInto }) => [id, mergedInto]));
        const rows: CrashRow[] = [];
        for (const { row, report, file } of analyses) {
          const fingerprint = fingerprintOf(report);
          const build = file?.build_id ?? row.build_id ?? row.software_version ?? '';
          const own = await assigner.issueFor(fingerprint, build);
          const issue = merges.get(own) ?? own;
          if (report.symbols && report.symbols.state !== 'matched') {
            report.symbols.command = uploadCommand(row, issue, report.symbols.state === 'mismatched');
          }
          rows.push({
            ...row,
            // The raw bytes do not hold the timestamps of the lines that they came in.
            report: JSON.stringify({ ...report, uptimeMs: reportIn(row).uptimeMs }),
            analysis: ANALYSIS_VERSION,
            software_version: row.software_version ?? file?.software_version ?? null,
            issue,
            former_issue: row.issue === issue ? row.former_issue : row.issue,
            fingerprint: fingerprint.key,
            site_line: fingerprint.line ?? null,
            site_build: build,
            symbols_blob: file?.blob ?? null,
          });
        }
        await crashes.saveAnalyses(rows);
      },
      ['issues'],
    );
  }
}

function rawOf(row: CrashRow): RawCrash {
  return { format: row.raw_format, bytes: row.raw };
}

function withoutSymbols(row: CrashRow, symbols: Match['status']): Analysis {
  const decoded = decodeRawCrash(rawOf(row));
  return { row, report: { ...(decoded ? reportOf(decoded) : reportIn(row)), symbols: symbols && { ...symbols } } };
}

/** Among the builds of one version, the right one explains the fault and unwinds furthest. */
function fit({ symbols, frames }: CrashReport): number {
  const checked = frames.filter(({ trust, stale, inlined }) => trust !== 'scan' && !stale && !inlined).length;
  return (symbols?.state === 'matched' ? 1000 : 0) + checked;
}
