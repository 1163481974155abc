import { randomBytes } from 'node:crypto';
import type { Issue } from '../../model/api.js';
import { FieldtraceError, hasCode, messageOf } from '../../model/errors.js';
import type { AlertPlan, AlertRule } from '../../model/fleet.js';
import type { Store } from '../../store/store.js';
import { found, newId } from '../ids.js';
import type { IssueList } from '../issues/issue-list.js';
import { isoTime } from '../records/record-rows.js';
import { firingFor } from './conditions.js';
import type { Network } from './destinations.js';
import { deliver, noticeOf, resolveAllowed } from './webhook.js';

/** Of one rule in one round. The rest wait for the next, so that ingest is not held up. */
const MAX_CHANGES = 100;
const FIRST_RETRY_MS = 5000;
const LAST_RETRY_MS = 3600_000;

export class Alerts {
  private readonly stopping = new AbortController();

  constructor(
    private readonly store: Store,
    private readonly issues: IssueList,
    private readonly networks: readonly Network[],
  ) {}

  /** A webhook's path is a secret, so only its origin is shown. */
  async list(): Promise<AlertRule[]> {
    const { rules, incidents, outbox } = this.store.read.state;
    const [all, open, notices] = await Promise.all([rules.all(), incidents.all(), outbox.all()]);
    return all.map(({ secret: _, ...rule }) => {
      const waiting = notices.filter((notice) => notice.rule === rule.id);
      const firing = open.filter((incident) => incident.rule === rule.id).length;
      return {
        ...rule,
        url: new URL(rule.url).origin,
        firing,
        waiting: waiting.length,
        lastError: waiting[0]?.lastError,
      };
    });
  }

  async create(plan: AlertPlan): Promise<{ id: string; secret: string }> {
    if (plan.kind === 'metric' && (!plan.metric || (plan.above ?? plan.below) === undefined))
      throw new FieldtraceError('bad-input', 'A metric alert needs "metric", and "above" or "below".');
    if (plan.kind === 'log' && !plan.pattern) throw new FieldtraceError('bad-input', 'A log alert needs a "pattern".');
    await this.store.read.logs.checkPattern(plan.pattern ?? '').catch((error: unknown) => {
      if (hasCode(error, 'unavailable')) throw error;
      throw new FieldtraceError('bad-input', `The pattern is not a regular expression (${messageOf(error)}).`);
    });
    // A name that does not resolve now may do so later.
    await resolveAllowed(plan.url, this.networks).catch((error: unknown) => {
      if (error instanceof FieldtraceError) throw error;
    });
    const [id, secret] = [newId(), `ftw_${randomBytes(24).toString('base64url')}`];
    await this.store.write(({ state }) => state.rules.save({ ...plan, id, secret, createdAt: isoTime(Date.now()) }));
    return { id, secret };
  }

  remove(id: string): Promise<void> {
    return this.store.write(async ({ state: { rules, incidents, outbox } }) => {
      await rules.remove(found(await rules.get(id), `alert ${id}`).id);
      for (const table of [incidents, outbox])
        for (const each of await table.all()) if (each.rule === id) await table.remove(each.id);
    });
  }

  async test(id: string): Promise<void> {
    const rule = found(await this.store.read.state.rules.get(id), `alert ${id}`);
    const problem = await deliver(
      rule,
      noticeOf(rule, 'test', '', 'This is a test.'),
      this.networks,
      this.stopping.signal,
    );
    if (problem) throw new FieldtraceError('unreachable', problem);
  }

  /** An incident and its notice are stored together, so neither is lost or doubled. */
  async evaluate(now = Date.now()): Promise<void> {
    let issues: Promise<Issue[]> | undefined;
    const allIssues = (): Promise<Issue[]> => {
      issues ??= this.issues.all();
      return issues;
    };
    for (const rule of await this.store.read.state.rules.all()) {
      const firing = await firingFor(rule, this.store.read, allIssues, now);
      await this.store.write(
        async ({ state: { rules, incidents, outbox } }) => {
          if (!(await rules.get(rule.id))) return;
          const open = (await incidents.all()).filter((incident) => incident.rule === rule.id);
          for (const { id, subject, text } of open
            .filter(({ subject }) => !firing.delete(subject))
            .slice(0, MAX_CHANGES)) {
            await incidents.remove(id);
            await outbox.save(noticeOf(rule, 'recovered', subject, text));
          }
          for (const [subject, text] of [...firing].slice(0, MAX_CHANGES)) {
            await incidents.save({ id: newId(), rule: rule.id, subject, text });
            await outbox.save(noticeOf(rule, 'firing', subject, text));
          }
        },
        ['alerts'],
      );
    }
  }

  /** Each rule's notices go in order, so a recovery never overtakes its incident. */
  async flush(now = Date.now()): Promise<void> {
    const { rules, outbox } = this.store.read.state;
    const notices = await outbox.all();
    await Promise.all(
      (await rules.all()).map(async (rule) => {
        for (const notice of notices.filter((each) => each.rule === rule.id)) {
          if (notice.dueAt > now) return;
          const lastError = await deliver(rule, notice, this.networks, this.stopping.signal);
          const dueAt = now + Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** notice.attempts);
          await this.store.write(
            async ({ state }) => {
              if (!lastError) await state.outbox.remove(notice.id);
              else if (await state.outbox.get(notice.id))
                await state.outbox.save({ ...notice, attempts: notice.attempts + 1, dueAt, lastError });
            },
            ['alerts'],
          );
          if (lastError) return;
        }
      }),
    );
  }

  stop(): void {
    this.stopping.abort();
  }
}
