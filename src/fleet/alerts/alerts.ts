import { randomBytes } from 'node:crypto';
import type { Issue } from '../../model/api.js';
import { FieldtraceError, hasCode, messageOf } from '../../model/errors.js';
import type { AlertPlan, AlertRule } from '../../model/fleet.js';
import { Turns } from '../../model/parallel.js';
import type { StoredRule } from '../../store/state/fleet-state.js';
import type { Store } from '../../store/store.js';
import { found, newId } from '../ids.js';
import type { IssueList } from '../issues/issue-list.js';
import { isoTime } from '../records/record-rows.js';
import { firingFor, sourceOf } from './conditions.js';
import type { Network } from './destinations.js';
import { RuleWork } from './rule-work.js';
import { deliver, noticeOf, resolveAllowed } from './webhook.js';

/** Of one rule in one round. The rest wait for the next, so that ingest is not held up. */
const MAX_CHANGES = 100;
const FIRST_RETRY_MS = 5000;
const LAST_RETRY_MS = 3600_000;

const scopeOf = (rule: string): string[] => [`alert ${rule}`];

export class Alerts {
  private readonly stopping = new AbortController();
  private readonly looks = new RuleWork();
  private readonly deliveries = new RuleWork();
  /** Apart, since a cluster's telemetry may be away while its state is not. */
  private readonly reads = { state: new Turns(1), telemetry: new Turns(2) };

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
    if (plan.pattern)
      await this.store.read.logs.checkPattern(plan.pattern).catch((error: unknown) => {
        if (hasCode(error, 'unavailable')) throw error;
        throw new FieldtraceError('bad-input', `The pattern is not a regular expression (${messageOf(error)}).`);
      });
    // A name that does not resolve now may do so later.
    await resolveAllowed(plan.url, this.networks).catch((error: unknown) => {
      if (error instanceof FieldtraceError) throw error;
    });
    const [id, secret] = [newId(), `ftw_${randomBytes(24).toString('base64url')}`];
    await this.store.write(
      ({ state }) => state.rules.save({ ...plan, id, secret, createdAt: isoTime(Date.now()) }),
      scopeOf(id),
    );
    return { id, secret };
  }

  remove(id: string): Promise<void> {
    return this.store.write(async ({ state: { rules, incidents, outbox } }) => {
      await rules.remove(found(await rules.get(id), `alert ${id}`).id);
      for (const table of [incidents, outbox])
        for (const each of await table.all()) if (each.rule === id) await table.remove(each.id);
    }, scopeOf(id));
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

  /** Looks at every rule, and resolves when that is done. */
  async evaluate(now = Date.now()): Promise<void> {
    await this.looks.finish(await this.store.read.state.rules.all(), this.lookAt(now));
  }

  /** Sends the notices that are due, and resolves when that is done. */
  async flush(now = Date.now()): Promise<void> {
    await this.deliveries.finish(await this.rulesWithNotices(), (rule) => this.send(rule, now));
  }

  /** As `evaluate`, for a timer, which must not wait for the slowest rule. */
  async beginEvaluating(onError: (error: unknown) => void): Promise<void> {
    this.looks.begin(await this.store.read.state.rules.all(), this.lookAt(Date.now()), onError);
  }

  /** As `flush`, for a timer. */
  async beginFlushing(onError: (error: unknown) => void): Promise<void> {
    this.deliveries.begin(await this.rulesWithNotices(), (rule) => this.send(rule, Date.now()), onError);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.looks.idle(), this.deliveries.idle()]);
  }

  /** The rules of one round share one list of issues. */
  private lookAt(now: number): (rule: StoredRule) => Promise<void> {
    let issues: Promise<Issue[]> | undefined;
    const allIssues = (): Promise<Issue[]> => {
      issues ??= this.issues.all();
      return issues;
    };
    return (rule) =>
      this.reads[sourceOf(rule)].take(async () => {
        if (this.stopping.signal.aborted) return;
        await this.noteChanges(rule, await firingFor(rule, this.store.read, allIssues, now));
      });
  }

  /** An incident and its notice are stored together, so neither is lost or doubled. */
  private noteChanges(rule: StoredRule, firing: ReadonlyMap<string, string>): Promise<void> {
    return this.store.write(async ({ state: { rules, incidents, outbox } }) => {
      if (!(await rules.get(rule.id))) return;
      const open = (await incidents.all()).filter((incident) => incident.rule === rule.id);
      const known = new Set(open.map(({ subject }) => subject));
      for (const { id, subject, text } of open.filter(({ subject }) => !firing.has(subject)).slice(0, MAX_CHANGES)) {
        await incidents.remove(id);
        await outbox.save(noticeOf(rule, 'recovered', subject, text));
      }
      for (const [subject, text] of [...firing].filter(([subject]) => !known.has(subject)).slice(0, MAX_CHANGES)) {
        await incidents.save({ id: newId(), rule: rule.id, subject, text });
        await outbox.save(noticeOf(rule, 'firing', subject, text));
      }
    }, scopeOf(rule.id));
  }

  private async rulesWithNotices(): Promise<StoredRule[]> {
    const { rules, outbox } = this.store.read.state;
    const waiting = new Set((await outbox.all()).map(({ rule }) => rule));
    return waiting.size === 0 ? [] : (await rules.all()).filter(({ id }) => waiting.has(id));
  }

  /** A rule's notices go in order, so a recovery never overtakes its incident. */
  private async send(rule: StoredRule, now: number): Promise<void> {
    const { signal } = this.stopping;
    for (const notice of (await this.store.read.state.outbox.all()).filter((each) => each.rule === rule.id)) {
      if (notice.dueAt > now || signal.aborted) return;
      const lastError = await deliver(rule, notice, this.networks, signal);
      const dueAt = now + Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** notice.attempts);
      const isDone = await this.store.write(async ({ state: { outbox } }) => {
        // The rule may have been deleted meanwhile.
        if (!(await outbox.get(notice.id))) return false;
        if (lastError) await outbox.save({ ...notice, attempts: notice.attempts + 1, dueAt, lastError });
        else await outbox.remove(notice.id);
        return !lastError;
      }, scopeOf(rule.id));
      if (!isDone) return;
    }
  }
}
