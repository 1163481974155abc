import type { FastifyRequest } from 'fastify';
import type { Access } from '../fleet/access.js';
import { FieldtraceError } from '../model/errors.js';
import { type BasicUser, parseBasic, roleOf } from './basic-users.js';

export interface GuardOptions {
  basicUsers?: readonly BasicUser[];
  /** Devices need no key. */
  isIngestOpen?: boolean;
}

/** Cookies do not tell ports apart, so each server on a host takes its own name. */
export function sessionCookieName(request: FastifyRequest): string {
  return `fieldtrace_session_${request.port ?? 0}`;
}

export function sessionOf(request: FastifyRequest): string | undefined {
  const prefix = `${sessionCookieName(request)}=`;
  const cookies = request.headers.cookie?.split(/; */) ?? [];
  return cookies.find((cookie) => cookie.startsWith(prefix))?.slice(prefix.length);
}

function tokenOf(request: FastifyRequest): string | undefined {
  return /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1];
}

/** Who has made the request, if an admin whose token or sign-in is still valid. */
export function adminOf(access: Access, request: FastifyRequest): string | undefined {
  const name = access.nameOf('admin', tokenOf(request)) ?? access.nameOf('session', sessionOf(request));
  return name && `${name} at ${request.ip}`;
}

/** A program sends no Origin. */
export function isFromOwnPage({ headers: { origin, host } }: FastifyRequest): boolean {
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === host);
}

/** Throws unless the request may call its route. It runs before the body is read. */
export function authorize(
  access: Access,
  { basicUsers = [], isIngestOpen }: GuardOptions,
  request: FastifyRequest,
): void {
  const { audience = 'admin' } = request.routeOptions.config;
  if (audience === 'anyone' || request.is404) return;
  const token = tokenOf(request);
  if (access.accepts('admin', token)) return;

  const key = request.headers['x-api-key'];
  const hasIngestKey = typeof key === 'string' && access.accepts('ingest', key);
  if (audience === 'device-or-viewer' && hasIngestKey) return;
  if (audience === 'device') {
    if (hasIngestKey || isIngestOpen) return;
    const cause = key === undefined ? 'No ingest key was given' : 'The ingest key is wrong';
    throw new FieldtraceError('unauthorized', `${cause}. Send the server's INGEST_API_KEY in the X-API-Key header.`);
  }

  // Only ferrite's routes take Basic, and none asks for it, so a browser has no password to send unbidden.
  const basic = request.routeOptions.config.isFerrite ? parseBasic(request.headers.authorization) : undefined;
  if (basic) {
    const role = access.accepts('admin', basic.password) ? 'admin' : roleOf(basicUsers, basic);
    if (role === 'admin' || (role && audience !== 'admin')) return;
    if (role) throw new FieldtraceError('forbidden', `${basic.name} is not an admin.`);
    throw new FieldtraceError(
      'unauthorized',
      'The user or the password is wrong. Use BASIC_AUTH_USER and BASIC_AUTH_PASS, or the admin token as the password.',
    );
  }

  if (access.accepts('session', sessionOf(request))) {
    // A page of another origin can make a browser send the cookie, but not a header of its own choosing.
    if (request.method === 'GET' || request.method === 'HEAD' || request.headers['x-requested-with']) return;
    throw new FieldtraceError('forbidden', 'A change made with a session cookie needs the X-Requested-With header.');
  }
  const cause =
    token !== undefined
      ? 'The admin token is wrong'
      : hasIngestKey
        ? 'An ingest key can only send data and fetch updates'
        : 'No admin token was given';
  throw new FieldtraceError('unauthorized', `${cause}. Send FIELDTRACE_ADMIN_TOKEN as "Authorization: Bearer TOKEN".`);
}
