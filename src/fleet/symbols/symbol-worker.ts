/** The entry point of the thread that `SymbolThread` starts. */
import { parentPort } from 'node:worker_threads';
import { codeOf, messageOf } from '../../model/errors.js';
import { LocalSymbolJobs } from './jobs.js';
import type { Reply, Request } from './thread.js';

const jobs = new LocalSymbolJobs();

async function answer(request: Request): Promise<Reply> {
  try {
    return { value: await Reflect.apply(jobs[request.job], jobs, request.args) };
  } catch (error) {
    return { error: { code: codeOf(error), message: messageOf(error) } };
  }
}

parentPort?.on('message', async (request: Request) => parentPort?.postMessage(await answer(request)));
