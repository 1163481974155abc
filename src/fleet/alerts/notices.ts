import { pathOfSubject } from '../../model/alerts.js';
import type { Incident, Notice, StoredRule } from '../../store/state/fleet-state.js';
import { newId } from '../ids.js';
import { isoTime } from '../records/record-rows.js';
import { CHAT_BODIES, escapeForSlack } from './chat-bodies.js';
import { type AlertEvent, headlineOf, type Message, shortLine } from './message.js';

/** Discord takes 2048. */
const MAX_LINK = 2000;

export type Change = Omit<Incident, 'id' | 'rule'> & { event: AlertEvent };

/** What became of an attempt to deliver a notice. */
export interface Outcome {
  isDelivered: boolean;
  /** A mail that is delivered may still have been refused for some of its recipients. */
  problem?: string;
  retryAfterMs?: number;
}

/** A program gets a notice for each change. People get one for all of a round, so that an outage is not 100 mails. */
export function noticesOf(rule: StoredRule, changes: readonly Change[], publicUrl: string | undefined): Notice[] {
  if (changes.length === 0) return [];
  const { name, kind, url, email, format = 'json' } = rule;
  const origin = publicUrl ?? rule.origin;
  const linkTo = (path: string): string | undefined =>
    origin && origin + (origin.length + path.length > MAX_LINK ? '/alerts' : path);
  const notice = (write: (id: string) => object, channel?: 'mail'): Notice => {
    const id = newId();
    return { id, rule: rule.id, channel, attempts: 0, dueAt: 0, body: JSON.stringify(write(id)) };
  };
  const plain = (change: Change): Notice => {
    const { event, subject } = change;
    const text = escapeForSlack(headlineOf({ name, entries: [change] }));
    const [time, link] = [isoTime(Date.now()), linkTo(pathOfSubject(change))];
    return notice((id) => ({ text, id, event, rule: rule.id, kind, subject, time, link }));
  };
  const message: Message = {
    name: shortLine(name) || kind,
    link: linkTo('/alerts'),
    entries: changes.map((change) => ({
      event: change.event,
      text: shortLine(change.where ? `${change.text} (${change.where})` : change.text),
      link: linkTo(pathOfSubject(change)),
    })),
  };
  const posts = (): Notice[] => (format === 'json' ? changes.map(plain) : [notice(() => CHAT_BODIES[format](message))]);
  return [...(url ? posts() : []), ...(email ? [notice(() => message, 'mail')] : [])];
}
