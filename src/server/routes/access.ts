import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { SESSION_MS } from '../../fleet/access.js';
import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api } from '../api.js';
import { sessionCookieName, sessionOf } from '../guard.js';
import { idParameter, ingestKey, label, page } from '../schemas.js';

function setSession(request: FastifyRequest, reply: FastifyReply, session: string): void {
  const isSecure = request.protocol === 'https' || request.headers.origin?.startsWith('https:');
  const attributes = ['Path=/', 'HttpOnly', 'SameSite=Strict', `Max-Age=${session ? SESSION_MS / 1000 : 0}`];
  if (isSecure) attributes.push('Secure');
  void reply.header('set-cookie', [`${sessionCookieName(request)}=${session}`, ...attributes].join('; '));
}

export function addAccessRoutes(app: Api, { access }: Fleet): void {
  const sessionState = { 200: z.object({ signedIn: z.boolean() }) };

  app.get(
    `${API_ROOT}/session`,
    {
      config: { audience: 'anyone' },
      schema: { summary: 'Whether this browser is signed in', response: sessionState },
    },
    (request) => ({ signedIn: access.accepts('session', sessionOf(request)) }),
  );
  app.post(
    `${API_ROOT}/session`,
    {
      config: { audience: 'anyone' },
      schema: {
        summary: 'Sign a browser in with the admin token or the code of a sign-in link',
        body: z.object({ token: z.string().max(1000) }),
        response: sessionState,
      },
    },
    async (request, reply) => {
      setSession(request, reply, await access.signIn(request.body.token));
      return { signedIn: true };
    },
  );
  app.delete(
    `${API_ROOT}/session`,
    { schema: { summary: 'Sign out', response: sessionState } },
    async (request, reply) => {
      await access.signOut(sessionOf(request) ?? '');
      setSession(request, reply, '');
      return { signedIn: false };
    },
  );

  app.get(`${API_ROOT}/keys`, { schema: { summary: 'Ingest keys', response: { 200: page(ingestKey) } } }, () => ({
    items: access.ingestKeys(),
    nextCursor: null,
  }));
  app.post(
    `${API_ROOT}/keys`,
    {
      schema: {
        summary: 'Make an ingest key, which is shown this once',
        body: z.object({ name: label }),
        response: { 200: ingestKey.extend({ key: z.string() }) },
      },
    },
    ({ body }) => access.createIngestKey(body.name),
  );
  app.delete(
    `${API_ROOT}/keys/:id`,
    { schema: { summary: 'Revoke an ingest key', params: idParameter } },
    async ({ params }, reply) => {
      await access.revokeIngestKey(params.id);
      return reply.status(204).send();
    },
  );
}
