import { createHmac } from 'node:crypto';
import { causeOf } from '../../model/errors.js';
import type { Notice, StoredRule } from '../../store/fleet-state.js';
import { newId } from '../ids.js';
import { isoTime } from '../record-rows.js';

const TIMEOUT_MS = 10_000;

export function noticeOf(
  { id: rule, name, kind }: StoredRule,
  event: 'firing' | 'recovered' | 'test',
  subject: string,
  detail: string,
): Notice {
  const id = newId();
  // Slack reads <!channel> and <links> in a text.
  const text = `[${name}] ${event === 'recovered' ? 'Recovered: ' : ''}${detail}`
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
  return {
    id,
    rule,
    attempts: 0,
    dueAt: 0,
    body: JSON.stringify({ text, id, event, rule, kind, subject, time: isoTime(Date.now()) }),
  };
}

/** Returns why it was not delivered. */
export async function deliver(
  { url, secret }: StoredRule,
  { body }: Notice,
  stop: AbortSignal,
): Promise<string | undefined> {
  const time = Math.floor(Date.now() / 1000);
  const signature = `t=${time},v1=${createHmac('sha256', secret).update(`${time}.${body}`).digest('hex')}`;
  try {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-fieldtrace-signature': signature },
      body,
      redirect: 'manual',
      signal: AbortSignal.any([stop, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `The receiver answered ${response.status}.`;
  } catch (error) {
    const { cause = error } = error as Error;
    return `The receiver cannot be reached (${causeOf(cause)}).`;
  }
}
