import type { FastifyReply, FastifyRequest } from 'fastify';

/** The one of a sign-in must come back with the provider's redirect, which is from another site. */
const SAME_SITE = { session: 'Strict', sso: 'Lax' };
type Purpose = keyof typeof SAME_SITE;

/** Cookies do not tell ports apart, so each server on a host takes its own name. */
function nameOf(request: FastifyRequest, purpose: Purpose): string {
  const { port, protocol } = new URL(request.publicOrigin);
  return `${protocol === 'https:' ? '__Host-' : ''}fieldtrace_${purpose}_${port || 0}`;
}

export function cookieOf(request: FastifyRequest, purpose: Purpose): string | undefined {
  if (request.headers.cookie === undefined) return undefined;
  const prefix = `${nameOf(request, purpose)}=`;
  return request.headers.cookie
    .split(/; */)
    .find((cookie) => cookie.startsWith(prefix))
    ?.slice(prefix.length);
}

/** The value is of base64url's characters and dots. An empty one deletes the cookie. */
export function setCookie(reply: FastifyReply, purpose: Purpose, value: string, lifeMs = 0): void {
  const { request } = reply;
  const attributes = ['Path=/', 'HttpOnly', `SameSite=${SAME_SITE[purpose]}`, `Max-Age=${Math.round(lifeMs / 1000)}`];
  if (request.publicOrigin.startsWith('https:') || request.headers.origin?.startsWith('https:'))
    attributes.push('Secure');
  void reply.header('set-cookie', [`${nameOf(request, purpose)}=${value}`, ...attributes].join('; '));
}
