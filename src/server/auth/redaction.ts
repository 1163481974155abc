import type { FastifyRequest } from 'fastify';
import { mayReadMemory } from '../../model/access.js';
import { type Finding, withoutValues } from '../../model/findings.js';
import type { Api } from '../api.js';

type Fields = Record<string, unknown>;

const HIDDEN_LINE = '(a line of a memory dump, which needs the role engineer)';

/** Each kind of item that holds something from a device's memory, and what takes the place of that. */
function replacementsIn(item: Fields): Fields | undefined {
  if (item.type === 'crash' && item.findings) return { findings: withoutValues(item.findings as Finding[]) };
  if (item.type === 'log' && item.crashPart === 'dump') return { message: HIDDEN_LINE, data: undefined };
  if (item.type === 'skipped' && item.notice === 'dump') return { data: undefined };
  // A fault as ferrite-server gives it.
  return 'fault_type' in item && 'stack_snapshot' in item ? { stack_snapshot: '[]' } : undefined;
}

/** Copies only what it changes, since an answer may be one that is cached for all callers. */
function redacted(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.some((each) => typeof each === 'object') ? value.map(redacted) : value;
  let changes = replacementsIn(value as Fields);
  for (const [name, member] of changes ? [] : Object.entries(value)) {
    const shown = redacted(member);
    if (!Object.is(shown, member)) changes = { ...changes, [name]: shown };
  }
  return changes ? { ...value, ...changes } : value;
}

/** An answer as its caller may see it, wherever in it a report lies. */
export function shownTo<T>({ caller, routeOptions }: FastifyRequest, answer: T): T {
  return mayReadMemory(caller?.role) || routeOptions.config.readsOwnFiles ? answer : (redacted(answer) as T);
}

/** For every JSON answer of every route, so that a new route cannot forget it. */
export function addRedaction(app: Api): void {
  app.addHook('preSerialization', (request, _reply, answer, done) => done(null, shownTo(request, answer)));
}
