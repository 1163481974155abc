import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { type ErrorCode, FieldtraceError, messageOf } from '../../model/errors.js';
import type { SymbolJobs } from './jobs.js';

const MAX_HEAP_MB = 2048;
const JOB_TIMEOUT_MS = 120_000;
/** A question about a loaded file takes milliseconds, and new crashes wait behind it. */
const QUESTION_TIMEOUT_MS = 20_000;

export interface Request {
  job: Exclude<keyof SymbolJobs, 'close'>;
  args: unknown[];
}
export type Reply = { value: unknown } | { error: { code: ErrorCode; message: string } };

/** Runs symbol jobs one by one on another thread, so that a large or a bad ELF file cannot hold up ingest. */
export class SymbolThread implements SymbolJobs {
  private worker?: Worker;
  private lastJob: Promise<unknown> = Promise.resolve();

  readonly load = this.remote('load');
  readonly analyze = this.remote('analyze');
  readonly locate = this.remote('locate');
  readonly inspect = this.remote('inspect');
  readonly ask = this.remote('ask');
  readonly askOfFiles = this.remote('askOfFiles');
  readonly packSources = this.remote('packSources');

  async close(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }

  private remote<Job extends Request['job']>(job: Job): SymbolJobs[Job] {
    return ((...args: unknown[]) => this.enqueue({ job, args })) as SymbolJobs[Job];
  }

  private enqueue(request: Request): Promise<unknown> {
    const result = this.lastJob.then(() => this.run(request));
    this.lastJob = result.catch(() => undefined);
    return result;
  }

  private async run(request: Request): Promise<unknown> {
    this.worker ??= new Worker(new URL('./symbol-worker.js', import.meta.url), {
      resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
    });
    const handedOver = request.job === 'load' ? [(request.args[1] as Uint8Array<ArrayBuffer>).buffer] : [];
    this.worker.postMessage(request, handedOver);
    const signal = AbortSignal.timeout(request.job === 'ask' ? QUESTION_TIMEOUT_MS : JOB_TIMEOUT_MS);
    let reply: Reply;
    try {
      [reply] = (await once(this.worker, 'message', { signal })) as [Reply];
    } catch (error) {
      await this.close();
      const message = `Reading the ELF file took too much time or memory (${messageOf(error)}). It may be corrupt.`;
      throw new FieldtraceError('bad-elf', message);
    }
    if ('error' in reply) throw new FieldtraceError(reply.error.code, reply.error.message);
    return reply.value;
  }
}
