import type { FastifyRequest } from 'fastify';
import type { Fleet } from '../../fleet/fleet.js';
import { hasRole } from '../../model/access.js';
import { FieldtraceError, hasCode } from '../../model/errors.js';
import type { Caller } from '../api.js';
import { parseBasic } from './basic-users.js';
import { cookieOf } from './cookies.js';
import type { OpenIdProvider } from './openid.js';

const RECHECK_MS = 10_000;

export interface GuardOptions {
  /** Devices need no key. */
  isIngestOpen?: boolean;
  sso?: OpenIdProvider;
}

/** Decides whether a request may call its route. */
export class Guard {
  constructor(
    private readonly fleet: Fleet,
    private readonly options: GuardOptions,
  ) {}

  /** Sets the request's caller, and throws if that may not. It runs before the body is read. */
  async authorize(request: FastifyRequest): Promise<void> {
    const { audience = 'admin' } = request.routeOptions.config;
    if (audience === 'anyone' || request.is404) return;
    const key = request.headers['x-api-key']?.toString();
    const isForDevices = audience === 'device' || audience === 'device-or-viewer';
    const row = isForDevices ? await this.fleet.credentials.check('ingest', key) : undefined;
    request.caller = row && { name: row.name, device: row.device ?? undefined };
    if (row || (audience === 'device' && this.options.isIngestOpen)) return;

    // ferrite's gateway sends its Basic login with every chunk, where ferrite-server does not look at it either.
    request.caller = await this.personOf(request, audience !== 'device');
    const needed = audience === 'device' ? 'admin' : audience === 'device-or-viewer' ? 'viewer' : audience;
    if (hasRole(request.caller?.role, needed)) return;
    if (request.caller)
      throw new FieldtraceError(
        'forbidden',
        `This needs the role ${needed}, and ${request.caller.name} has the role ${request.caller.role}.`,
      );
    if (audience === 'device') {
      const cause = key === undefined ? 'No ingest key was given' : 'The ingest key is wrong';
      throw new FieldtraceError('unauthorized', `${cause}. Send the server's INGEST_API_KEY in the X-API-Key header.`);
    }
    const cause = request.headers.authorization
      ? 'The admin token is wrong or revoked'
      : key
        ? 'An ingest key can only send data and fetch updates'
        : 'No admin token was given';
    throw new FieldtraceError(
      'unauthorized',
      `${cause}. Send FIELDTRACE_ADMIN_TOKEN or an API token as "Authorization: Bearer TOKEN".`,
    );
  }

  /** For a stream or a socket: calls back once if its caller would no longer be let in. Returns what stops watching. */
  watch(request: FastifyRequest, onRevoked: () => void): () => void {
    const { credentials } = this.fleet;
    let isWatching = true;
    const revoke = (): void => {
      if (isWatching) onRevoked();
      stop();
    };
    const recheck = (): void =>
      void this.authorize(request).then(
        () => request.caller ?? revoke(),
        (error: unknown) => hasCode(error, 'unavailable') || revoke(),
      );
    const timer = setInterval(recheck, RECHECK_MS).unref();
    const stop = (): void => {
      isWatching = false;
      clearInterval(timer);
      credentials.off('change', recheck);
    };
    credentials.on('change', recheck);
    return stop;
  }

  private async personOf(request: FastifyRequest, takesBasic: boolean): Promise<Caller | undefined> {
    const { credentials, users } = this.fleet;
    const { authorization } = request.headers;
    const token = /^Bearer +(.+)$/i.exec(authorization ?? '')?.[1];
    if (token !== undefined)
      return callerOf(await credentials.check('token', token)) ?? this.options.sso?.callerOf(token);
    // Only ferrite's routes take Basic, and none asks for it, so a browser has no password to send unbidden.
    const basic = takesBasic && request.routeOptions.config.isFerrite ? parseBasic(authorization) : undefined;
    if (basic) return users.authenticate({ name: basic.name, address: request.ip }, basic.password);
    const caller = callerOf(await credentials.check('session', cookieOf(request, 'session')));
    if (caller && request.method !== 'GET' && request.method !== 'HEAD') {
      refuseForeignPage(request);
      // A page of another origin can make a browser send the cookie, but not a header of its own choosing.
      if (!request.headers['x-requested-with'])
        throw new FieldtraceError(
          'forbidden',
          'A change made with a session cookie needs the X-Requested-With header.',
        );
    }
    return caller;
  }
}

function callerOf(row: { name: string; role: Caller['role'] | null } | undefined): Caller | undefined {
  return row?.role ? { name: row.name, role: row.role } : undefined;
}

/** A program sends no Origin. Only the host is compared, because a proxy may have ended TLS. */
export function refuseForeignPage({ headers: { origin }, publicOrigin }: FastifyRequest): void {
  if (origin === undefined || (URL.canParse(origin) && new URL(origin).host === new URL(publicOrigin).host)) return;
  throw new FieldtraceError(
    'forbidden',
    `A page of another origin than ${publicOrigin} may not do this. Behind a proxy, set --public-url.`,
  );
}

/** The device that a request speaks for. A key of one device allows no other. */
export function deviceOf<Named extends string | undefined>({ caller }: FastifyRequest, named: Named): Named | string {
  if (caller?.device === undefined) return named;
  if (named === undefined || named === caller.device) return caller.device;
  throw new FieldtraceError('forbidden', `The key is that of ${caller.device}, and the request names ${named}.`);
}
