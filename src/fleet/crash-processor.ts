import { decodeRawCrash } from '../formats/registry.js';
import { type CrashReport, type RawCrash, reportOf } from '../model/crash.js';
import { messageOf } from '../model/errors.js';
import type { CrashRow, SymbolFileRow } from '../store/schema.js';
import type { Store } from '../store/store.js';
import { fingerprintOf } from './fingerprint.js';
import { IssueAssigner } from './issue-assigner.js';
import { reportIn } from './record-rows.js';
import { type SymbolJobs, withFileLoaded } from './symbol-jobs.js';
import { type Match, matchSymbols, uploadCommand } from './symbol-matching.js';

/** Raise this when decoding, unwinding or grouping improves: every stored crash is then analysed again. */
const ANALYSIS_VERSION = 1;
const BATCH_SIZE = 200;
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

  private async analyzeAll(rows: readonly CrashRow[]): Promise<Analysis[]> {
    const found = new Map<string, SymbolFileRow[]>();
    const analyses: Analysis[] = [];
    for (const row of rows) {
      const key = JSON.stringify([row.build_id, row.software_version]);
      const files = found.get(key) ?? (await this.store.read.symbolFiles.find(row.build_id, row.software_version));
      found.set(key, files);
      analyses.push(
        await this.analyze(row, reportIn(row).arch === 'javascript' ? { files: [] } : matchSymbols(row, files)),
      );
    }
    return analyses;
  }

  private async analyze(row: CrashRow, { files, status }: Match): Promise<Analysis> {
    const raw: RawCrash = { format: row.raw_format, bytes: row.raw };
    let best: Analysis | undefined;
    let symbols = status;
    for (const file of files) {
      try {
        const report = await withFileLoaded(this.jobs, this.store.read.symbolFiles, file.blob, () =>
          this.jobs.analyze(file.blob, raw),
        );
        if (!best || fit(report) > fit(best.report)) best = { row, report, file };
      } catch (error) {
        this.onError(error);
        symbols = { state: 'missing', message: `The ELF file could not be used: ${messageOf(error)}` };
      }
    }
    if (best) return best;
    const decoded = decodeRawCrash(raw);
    return { row, report: { ...(decoded ? reportOf(decoded) : reportIn(row)), symbols } };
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

/** Among the builds of one version, the right one explains the fault and unwinds furthest. */
function fit({ symbols, frames }: CrashReport): number {
  const checked = frames.filter(({ trust, stale, inlined }) => trust !== 'scan' && !stale && !inlined).length;
  return (symbols?.state === 'matched' ? 1000 : 0) + checked;
}
