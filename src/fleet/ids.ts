import { randomBytes } from 'node:crypto';
import { FieldtraceError } from '../model/errors.js';

let last = 0;

/** Ids sort in the order in which they were made. */
export function newId(): string {
  last = Math.max(last + 1, Date.now());
  return last.toString(36).padStart(9, '0') + randomBytes(3).toString('hex');
}

export function timeOfId(id: string): number {
  return Number.parseInt(id.slice(0, 9), 36);
}

export function found<T>(item: T | undefined, what: string): T {
  if (item === undefined) throw new FieldtraceError('not-found', `There is no ${what}.`);
  return item;
}
