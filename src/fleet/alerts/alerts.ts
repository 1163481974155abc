import { randomBytes } from 'node:crypto';
import type { AlertIncident } from '../../model/alerts.js';
import type { Issue, Page } from '../../model/api.js';
import { FieldtraceError, hasCode, messageOf } from '../../model/errors.js';
import type { AlertPlan, AlertRule } from '../../model/fleet.js';
import { Turns } from '../../model/parallel.js';
import type { Notice, StoredRule } from '../../store/state/fleet-state.js';
import type { Store } from '../../store/store.js';
import { found, newId } from '../ids.js';
import type { IssueList } from '../issues/issue-list.js';
import type { PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';
import { formatFor } from './chat-bodies.js';
import { type Cause, firingFor, sourceOf } from './conditions.js';
import type { Network } from './destinations.js';
import { type IncidentFilter, listIncidents, updateIncidents } from './incidents.js';
import { type Mailer, NO_MAIL_SERVER } from './mail.js';
import { type Change, noticesOf, type Outcome } from './notices.js';
import { RuleWork } from './rule-work.js';
import { postNotice, resolveAllowed } from './webhook.js';

const FIRST_RETRY_MS = 5000;
const LAST_RETRY_MS = 3600_000;

const scopeOf = (rule: string): string[] => [`alert ${rule}`];

export interface AlertSettings {
  /** The private ones that webhooks may reach. */
  networks: readonly Network[];
  mailer?: Mailer;
  publicUrl?: string;
}

/** The notices of one rule that go the same way. */
interface Queue {
  id: string;
  rule: StoredRule;
}

const queueOf = ({ rule, channel }: Notice): string => `${rule} ${channel ?? 'webhook'}`;

export class Alerts {
  private readonly stopping = new AbortController();
  private readonly looks = new RuleWork();
  private readonly deliveries = new RuleWork();
  /** Apart, since a cluster's telemetry may be away while its state is not. */
  private readonly reads = { state: new Turns(1), telemetry: new Turns(2) };

  constructor(
    private readonly store: Store,
    private readonly issues: IssueList,
    private readonly settings: AlertSettings,
  ) {}

  /** A webhook's path is a secret, so only its origin is shown. */
  async list(): Promise<AlertRule[]> {
    const { rules, incidents, outbox } = this.store.read.state;
    const [all, open, notices] = await Promise.all([rules.all(), incidents.all(), outbox.all()]);
    return all.map(({ secret: _secret, origin: _origin, lastRefusal, ...rule }) => {
      const waiting = notices.filter((notice) => notice.rule === rule.id);
      const firing = open.filter((incident) => incident.rule === rule.id).length;
      return {
        ...rule,
        url: rule.url ? new URL(rule.url).origin : '',
        firing,
        waiting: waiting.length,
        lastError: [...waiting.map(({ lastError }) => lastError), lastRefusal].filter(Boolean).join(' ') || undefined,
      };
    });
  }

  incidents(filter: IncidentFilter, request: PageRequest): Promise<Page<AlertIncident>> {
    return listIncidents(this.store.read.state, filter, request);
  }

  /** `origin` is where the caller reaches the server, for links if it has no public URL. */
  async create(plan: AlertPlan, origin?: string): Promise<{ id: string; secret: string }> {
    await this.check(plan);
    const format = plan.url ? (plan.format ?? formatFor(plan.url)) : undefined;
    const [id, secret] = [newId(), `ftw_${randomBytes(24).toString('base64url')}`];
    await this.store.write(
      ({ state }) => state.rules.save({ ...plan, format, origin, id, secret, createdAt: isoTime(Date.now()) }),
      scopeOf(id),
    );
    return { id, secret };
  }

  remove(id: string): Promise<void> {
    return this.store.write(async ({ state: { rules, incidents, endedIncidents, outbox } }) => {
      await rules.remove(found(await rules.get(id), `alert ${id}`).id);
      for (const table of [incidents, endedIncidents, outbox])
        for (const each of await table.all()) if (each.rule === id) await table.remove(each.id);
    }, scopeOf(id));
  }

  async test(id: string): Promise<void> {
    const rule = found(await this.store.read.state.rules.get(id), `alert ${id}`);
    const notices = noticesOf(rule, [{ event: 'test', subject: '', text: 'This is a test.' }], this.settings.publicUrl);
    if (notices.length === 0)
      throw new FieldtraceError('bad-input', 'The rule has no webhook and no mail address to test.');
    const outcomes = await Promise.all(notices.map((notice) => this.deliver(rule, notice)));
    const problems = outcomes.flatMap(({ problem }) => problem ?? []);
    if (problems.length > 0) throw new FieldtraceError('unreachable', problems.join(' '));
  }

  /** Looks at every rule, and resolves when that is done. */
  async evaluate(now = Date.now()): Promise<void> {
    await this.looks.finish(await this.store.read.state.rules.all(), this.lookAt(now));
  }

  /** Sends the notices that are due, and resolves when that is done. */
  async flush(now = Date.now()): Promise<void> {
    await this.deliveries.finish(await this.queues(), (queue) => this.send(queue, now));
  }

  /** As `evaluate`, for a timer, which must not wait for the slowest rule. */
  async beginEvaluating(onError: (error: unknown) => void): Promise<void> {
    this.looks.begin(await this.store.read.state.rules.all(), this.lookAt(Date.now()), onError);
  }

  /** As `flush`, for a timer. */
  async beginFlushing(onError: (error: unknown) => void): Promise<void> {
    this.deliveries.begin(await this.queues(), (queue) => this.send(queue, Date.now()), onError);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.looks.idle(), this.deliveries.idle()]);
  }

  private async check({ kind, metric, above, below, pattern, version, url, format, email }: AlertPlan): Promise<void> {
    const refuse = (message: string): never => {
      throw new FieldtraceError('bad-input', message);
    };
    if (kind === 'metric' && (!metric || (above ?? below) === undefined))
      refuse('A metric alert needs "metric", and "above" or "below".');
    if (kind === 'log' && !pattern) refuse('A log alert needs a "pattern".');
    if (kind === 'crash-rate' && !(above !== undefined && above >= 0 && above < 1000))
      refuse('A crash-rate alert needs "above": how many of 1000 hours may have a crash, from 0 to below 1000.');
    if (kind !== 'crash-rate' && version !== undefined) refuse('Only a crash-rate alert takes a "version".');
    if (format && !url) refuse('A "format" is that of a webhook. Give its "url" too.');
    if (email && !this.settings.mailer) refuse(NO_MAIL_SERVER);
    if (pattern)
      await this.store.read.logs.checkPattern(pattern).catch((error: unknown) => {
        if (hasCode(error, 'unavailable')) throw error;
        refuse(`The pattern is not a regular expression (${messageOf(error)}).`);
      });
    // A name that does not resolve now may do so later.
    if (url)
      await resolveAllowed(url, this.settings.networks).catch((error: unknown) => {
        if (error instanceof FieldtraceError) throw error;
      });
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
        await this.noteChanges(rule, await firingFor(rule, this.store.read, allIssues, now), now);
      });
  }

  /** An incident and its notice are stored together, so neither is lost or doubled. */
  private noteChanges(rule: StoredRule, causes: readonly Cause[], now: number): Promise<void> {
    return this.store.write(async (tables) => {
      const { rules, outbox } = tables.state;
      if (!(await rules.get(rule.id))) return;
      const changed = await updateIncidents(tables, rule, causes, now);
      const changes = changed.map((each): Change => ({ ...each, event: each.endedAt ? 'recovered' : 'firing' }));
      for (const notice of noticesOf(rule, changes, this.settings.publicUrl)) await outbox.save(notice);
    }, scopeOf(rule.id));
  }

  private async queues(): Promise<Queue[]> {
    const { rules, outbox } = this.store.read.state;
    const waiting = new Map((await outbox.all()).map((notice) => [queueOf(notice), notice.rule]));
    const all = waiting.size === 0 ? [] : await rules.all();
    return [...waiting].flatMap(([id, owner]) => all.filter((rule) => rule.id === owner).map((rule) => ({ id, rule })));
  }

  private async deliver(rule: StoredRule, notice: Notice): Promise<Outcome> {
    const [{ networks, mailer }, { signal }] = [this.settings, this.stopping];
    if (notice.channel !== 'mail') return postNotice(rule, notice, networks, signal);
    return mailer?.deliver(rule.email ?? [], notice, signal) ?? { isDelivered: false, problem: NO_MAIL_SERVER };
  }

  /** A queue's notices go in order, so a recovery never overtakes its incident. */
  private async send({ id, rule }: Queue, now: number): Promise<void> {
    for (const notice of (await this.store.read.state.outbox.all()).filter((each) => queueOf(each) === id)) {
      if (notice.dueAt > now || this.stopping.signal.aborted) return;
      const { isDelivered, problem, retryAfterMs = 0 } = await this.deliver(rule, notice);
      const dueAt = now + Math.min(LAST_RETRY_MS, Math.max(retryAfterMs, FIRST_RETRY_MS * 2 ** notice.attempts));
      const isDone = await this.store.write(async ({ state: { outbox, rules } }) => {
        // The rule may have been deleted meanwhile.
        if (!(await outbox.get(notice.id))) return false;
        if (isDelivered) await outbox.remove(notice.id);
        else await outbox.save({ ...notice, attempts: notice.attempts + 1, dueAt, lastError: problem });
        if (isDelivered && notice.channel === 'mail') await rules.save({ ...rule, lastRefusal: problem });
        return isDelivered;
      }, scopeOf(rule.id));
      if (!isDone) return;
    }
  }
}
