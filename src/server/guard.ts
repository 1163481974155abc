import type { FastifyRequest } from 'fastify';
import type { Access } from '../fleet/access.js';
import { FieldtraceError } from '../model/errors.js';

/** Cookies do not tell ports apart, so each server on a host takes its own name. */
export function sessionCookieName(request: FastifyRequest): string {
  return `fieldtrace_session_${request.port ?? 0}`;
}

export function sessionOf(request: FastifyRequest): string | undefined {
  const prefix = `${sessionCookieName(request)}=`;
  const cookies = request.headers.cookie?.split(/; */) ?? [];
  return cookies.find((cookie) => cookie.startsWith(prefix))?.slice(prefix.length);
}

/** Throws unless the request may call its route. It runs before the body is read. */
export function authorize(access: Access, request: FastifyRequest): void {
  const { audience = 'admin' } = request.routeOptions.config;
  if (audience === 'anyone' || request.is404) return;
  const token = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (access.accepts('admin', token)) return;

  const key = request.headers['x-api-key'];
  const hasIngestKey = typeof key === 'string' && access.accepts('ingest', key);
  if (audience === 'device') {
    if (hasIngestKey) return;
    const cause = key === undefined ? 'No ingest key was given' : 'The ingest key is wrong';
    throw new FieldtraceError('unauthorized', `${cause}. Send the server's INGEST_API_KEY in the X-API-Key header.`);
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
        ? 'An ingest key can only send data'
        : 'No admin token was given';
  throw new FieldtraceError('unauthorized', `${cause}. Send FIELDTRACE_ADMIN_TOKEN as "Authorization: Bearer TOKEN".`);
}
