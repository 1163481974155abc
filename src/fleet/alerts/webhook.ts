import { createHmac } from 'node:crypto';
import type { LookupAddress } from 'node:dns';
import { lookup as resolveName } from 'node:dns/promises';
import { request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import type { LookupFunction } from 'node:net';
import { causeOf, FieldtraceError } from '../../model/errors.js';
import type { Notice, StoredRule } from '../../store/state/fleet-state.js';
import { newId } from '../ids.js';
import { isoTime } from '../records/record-rows.js';
import { mayReach, type Network } from './destinations.js';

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
export function deliver(
  { url, secret }: StoredRule,
  { body }: Notice,
  allowed: readonly Network[],
  stop: AbortSignal,
): Promise<string | undefined> {
  const time = Math.floor(Date.now() / 1000);
  const signature = `t=${time},v1=${createHmac('sha256', secret).update(`${time}.${body}`).digest('hex')}`;
  const headers = { 'content-type': 'application/json', 'x-fieldtrace-signature': signature };
  const signal = AbortSignal.any([stop, AbortSignal.timeout(TIMEOUT_MS)]);
  return resolveAllowed(url, allowed)
    .then(
      (addresses) =>
        new Promise<string | undefined>((resolve, reject) => {
          // The connection goes to the addresses that were checked, whatever the name has come to mean since.
          const lookup: LookupFunction = (_name, { all }, done) =>
            all ? done(null, addresses) : done(null, addresses[0]?.address ?? '', addresses[0]?.family);
          const send = url.toLowerCase().startsWith('https:') ? requestHttps : requestHttp;
          const request = send(url, { method: 'POST', headers, signal, lookup, agent: false }, (response) => {
            const status = response.destroy().statusCode ?? 0;
            resolve(status >= 200 && status < 300 ? undefined : `The receiver answered ${status}.`);
          });
          request.on('error', reject).end(body);
        }),
    )
    .catch((error: unknown) =>
      error instanceof FieldtraceError ? error.message : `The receiver cannot be reached (${causeOf(error)}).`,
    );
}

export async function resolveAllowed(url: string, allowed: readonly Network[]): Promise<LookupAddress[]> {
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  const addresses = (await resolveName(host, { all: true })).filter(({ address }) => mayReach(address, allowed));
  if (addresses.length > 0) return addresses;
  throw new FieldtraceError(
    'bad-input',
    `${host} is a private address. To allow it, start the server with --webhook-network.`,
  );
}
