import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Link } from './link.js';

const FIRST_RETRY_MS = 100;
/** A link that lasted this long was in order, so the back-off starts again. */
const STABLE_MS = 5000;

export interface ReopeningOptions {
  open(): Promise<Link>;
  /** One that is open already. */
  first?: Link;
  lastRetryMs: number;
  onNotice(message: string): void;
}

/** A link that ends only when it is closed. What is typed while the board is away is not kept for later. */
export function reopening({ open, first, lastRetryMs, onNotice }: ReopeningOptions): Link {
  const stop = new AbortController();
  let current = first;
  let lastProblem: string | undefined;
  const complain = (problem: string): void => {
    if (problem !== lastProblem && !stop.signal.aborted) onNotice(`${problem} Waiting for it.`);
    lastProblem = problem;
  };
  async function* read(): AsyncIterable<Uint8Array> {
    for (let delay = FIRST_RETRY_MS; !stop.signal.aborted; delay = Math.min(delay * 2, lastRetryMs)) {
      const since = Date.now();
      try {
        current ??= await open();
        if (stop.signal.aborted) return;
        if (lastProblem) onNotice('The link is open.');
        lastProblem = undefined;
        yield* current.output;
        complain('The link has ended.');
      } catch (error) {
        if (error instanceof FieldtraceError && error.code === 'usage') throw error;
        complain(messageOf(error));
      } finally {
        current?.close();
        current = undefined;
      }
      if (Date.now() - since > STABLE_MS) delay = FIRST_RETRY_MS;
      await sleep(delay, undefined, { signal: stop.signal }).catch(() => undefined);
    }
  }
  return {
    output: read(),
    input: new Writable({
      write(bytes: Buffer, _, done) {
        current?.input.write(bytes);
        done();
      },
    }),
    isEchoing: () => current?.isEchoing?.() ?? true,
    close() {
      stop.abort();
      current?.close();
    },
  };
}
