import { FieldtraceError, messageOf } from '../../../model/errors.js';
import { printable } from '../../terminal/printable.js';

const REPEAT_MS = 60_000;
const MAX_REMEMBERED = 1000;

/** Prints a server's background failures, each at most once a minute, since an outage brings the same one again and again. */
export function errorLog(): (error: unknown) => void {
  const printedAt = new Map<string, number>();
  return (error) => {
    const cause = error instanceof Error && error.cause ? ` (${messageOf(error.cause)})` : '';
    const text =
      (error instanceof Error && !(error instanceof FieldtraceError) ? (error.stack ?? '') : messageOf(error)) + cause;
    if (Date.now() - (printedAt.get(text) ?? 0) < REPEAT_MS) return;
    if (printedAt.size >= MAX_REMEMBERED) printedAt.clear();
    printedAt.set(text, Date.now());
    console.error(text.split('\n').map(printable).join('\n'));
  };
}
