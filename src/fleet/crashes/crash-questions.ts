import type { Answer, Answers, Question, Topic } from '../../model/crash-questions.js';
import { FieldtraceError, RateLimited } from '../../model/errors.js';
import type { Tables } from '../../store/store.js';
import { companionsOf } from '../symbols/companions.js';
import type { InspectionRequest } from '../symbols/inspection.js';
import { type SymbolJobs, withFileLoaded } from '../symbols/jobs.js';
import { findCrash } from './crash-files.js';

/** New crashes wait for the same thread, so only this many questions may stand before them. */
const MAX_WAITING = 32;
const RETRY_MS = 1000;

/** The variables of crashes. They are worked out from the raw bytes each time, and never stored. */
export class CrashQuestions {
  private waiting = 0;

  constructor(
    private readonly tables: Tables,
    private readonly jobs: SymbolJobs,
    private readonly chunkKey?: string,
  ) {}

  ask<T extends Topic>(id: string, question: Question<T>): Promise<Answers[T]> {
    return this.inTurn(() => this.answer(id, question as Question)) as Promise<Answers[T]>;
  }

  /** About a crash in files that are not stored. */
  askOfFiles(files: InspectionRequest, index: number, question: Question): Promise<Answer> {
    return this.inTurn(() => this.jobs.askOfFiles({ key: this.chunkKey, ...files }, index, question));
  }

  private async inTurn(work: () => Promise<Answer>): Promise<Answer> {
    if (this.waiting >= MAX_WAITING)
      throw new RateLimited('Too many questions about variables are waiting. Try again.', RETRY_MS);
    this.waiting++;
    try {
      return await work();
    } finally {
      this.waiting--;
    }
  }

  private async answer(id: string, question: Question): Promise<Answer> {
    const { symbolFiles } = this.tables;
    const row = await findCrash(this.tables, id);
    const { symbols_blob: blob } = row;
    if (!blob) throw new FieldtraceError('not-found', `Crash ${id} has no ELF file, which its variables need.`);
    // With the companions that its report was made with, so that its frames have the same numbers.
    const files = (await symbolFiles.find(blob, null)).filter((each) => each.blob === blob);
    const file = files.find((each) => each.software_version === row.software_version) ?? files[0];
    const companions = (file ? await companionsOf(symbolFiles, file) : []).map((each) => each.blob);
    const raw = { format: row.raw_format, bytes: row.raw };
    return withFileLoaded(this.jobs, symbolFiles, [blob, ...companions], () =>
      this.jobs.ask(blob, raw, companions, question),
    );
  }
}
