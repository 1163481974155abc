import { createHmac } from 'node:crypto';
import type { LookupAddress } from 'node:dns';
import { lookup as resolveName } from 'node:dns/promises';
import { type IncomingMessage, request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import type { LookupFunction } from 'node:net';
import { causeOf, FieldtraceError } from '../../model/errors.js';
import type { Notice, StoredRule } from '../../store/state/fleet-state.js';
import { mayReach, type Network } from './destinations.js';
import { shortLine } from './message.js';
import type { Outcome } from './notices.js';

const TIMEOUT_MS = 10_000;
const MAX_ANSWER_BYTES = 4096;
const MAX_REASON = 300;
/** Shorter parts of a URL are words such as "api" and "services". */
const MIN_SECRET = 9;
/** A connector of Teams answers 200 even then. */
const TEAMS_REFUSAL = /^Webhook message delivery failed|^Microsoft Teams endpoint returned HTTP error/;

export async function postNotice(
  { url = '', secret, format }: StoredRule,
  { body }: Notice,
  allowed: readonly Network[],
  stop: AbortSignal,
): Promise<Outcome> {
  const time = Math.floor(Date.now() / 1000);
  const signature = `t=${time},v1=${createHmac('sha256', secret).update(`${time}.${body}`).digest('hex')}`;
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'Fieldtrace',
    'x-fieldtrace-signature': signature,
  };
  const signal = AbortSignal.any([stop, AbortSignal.timeout(TIMEOUT_MS)]);
  const target = new URL(url);
  // Without it, Discord says yes before it has stored the message.
  if (format === 'discord') target.searchParams.set('wait', 'true');
  try {
    const addresses = await resolveAllowed(url, allowed);
    // The connection goes to the addresses that were checked, whatever the name has come to mean since.
    const lookup: LookupFunction = (_name, { all }, done) =>
      all ? done(null, addresses) : done(null, addresses[0]?.address ?? '', addresses[0]?.family);
    const send = target.protocol === 'https:' ? requestHttps : requestHttp;
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      send(target, { method: 'POST', headers, signal, lookup, agent: false }, resolve).on('error', reject).end(body),
    );
    const status = response.statusCode ?? 0;
    const isTaken = status >= 200 && status < 300;
    const answer = isTaken && format !== 'teams' ? '' : await startOf(response);
    response.destroy();
    if (isTaken && !TEAMS_REFUSAL.test(answer)) return { isDelivered: true };
    const reason = shortLine(withoutSecrets(reasonIn(answer), new URL(url)), MAX_REASON);
    const problem = `The receiver answered ${status}${reason ? `: ${reason}` : '.'}`;
    return { isDelivered: false, problem, retryAfterMs: 1000 * Number(response.headers['retry-after']) || undefined };
  } catch (error) {
    const problem =
      error instanceof FieldtraceError ? error.message : `The receiver cannot be reached (${causeOf(error)}).`;
    return { isDelivered: false, problem };
  }
}

async function startOf(response: IncomingMessage): Promise<string> {
  let bytes = Buffer.alloc(0);
  try {
    for await (const chunk of response) {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes.length >= MAX_ANSWER_BYTES) break;
    }
  } catch {
    // The status says enough of an answer that breaks off.
  }
  return bytes.toString('utf8', 0, MAX_ANSWER_BYTES);
}

/** The words of an error page, or any other answer as it is. */
function reasonIn(answer: string): string {
  const isPage = /^\s*<(?:!doctype|html)/i.test(answer);
  return (isPage ? answer.replace(/<(head|style|script)\b.*?(?:<\/\1>|$)|<[^>]*>/gis, ' ') : answer).replace(
    /\s+/g,
    ' ',
  );
}

/** A receiver may repeat the URL, whose path is a secret, and viewers read the reason. */
function withoutSecrets(reason: string, { pathname, search, searchParams }: URL): string {
  const parts = [...(pathname + search).split(/[/?&=]/), ...searchParams.values()];
  const secrets = [pathname + search, pathname, ...parts.filter(({ length }) => length >= MIN_SECRET)];
  return secrets
    .filter((secret) => secret !== '/')
    .reduce((text, secret) => text.replaceAll(secret, '(hidden)'), reason);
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
