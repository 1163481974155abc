import type { Fault } from '../../model/faults.js';
import { formatWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import { asArray, asCount, asLabel, asUint32 } from '../framing/untrusted-values.js';
import { CauseKind } from './protocol.js';

/** Why the firmware stopped itself, or took a snapshot. */
export interface GivenCause {
  fault: Fault;
  event?: { name: string; message?: string };
  starvedThread?: number;
}

/** Undefined for a kind that this release does not know, whose crash then reads as the assertion that raised it. */
export function readCause(field: unknown): GivenCause | undefined {
  const [kind, numberField, threadField, ...texts] = asArray(field);
  const [number, thread] = [asCount(numberField) || undefined, asUint32(threadField) || undefined];
  const [first, second, third] = texts.map((text) => (typeof text === 'string' && text.trim()) || undefined);
  const subject = asLabel(first) ?? (thread === undefined ? undefined : `thread ${formatWord(thread)}`);
  switch (kind) {
    case CauseKind.assert:
      return {
        fault: { cause: 'assert', assertion: known({ expression: first, file: second, line: number, message: third }) },
      };
    case CauseKind.watchdog: {
      const detail = `${subject ?? 'a watchdog'} was not fed${number ? ` for ${number} ms` : ''}`;
      return { fault: { cause: 'watchdog', detail }, starvedThread: thread };
    }
    case CauseKind.overflow:
      return { fault: { cause: 'stack-overflow' } };
    case CauseKind.noMemory:
      return {
        fault: {
          cause: 'out-of-memory',
          detail: number ? `too large a request for the ${number} bytes that were free` : undefined,
        },
      };
    case CauseKind.snapshot:
      return {
        fault: { cause: 'trace-event', detail: 'snapshot' },
        event: known({ name: 'snapshot', message: first }),
      };
    default:
      return undefined;
  }
}
