import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Grant } from '../../fleet/access/credentials.js';
import { isLocalSession, SHORT_SESSION_MS } from '../../fleet/access/users.js';
import type { Fleet } from '../../fleet/fleet.js';
import type { SignIn } from '../../model/access.js';
import { FieldtraceError, hasCode } from '../../model/errors.js';
import { ANYONE, API_ROOT, type Api, VIEWER } from '../api.js';
import { cookieOf, setCookie } from '../auth/cookies.js';
import { refuseForeignPage } from '../auth/guard.js';
import type { OpenIdProvider } from '../auth/openid.js';
import { label, newPassword } from '../schemas/common.js';

const ROOT = `${API_ROOT}/session`;
const SSO_MS = 10 * 60_000;
/** The path that ferrite's dashboard has, so that its client at the provider serves as it is. */
const CALLBACK = '/callback';
const secret = z.string().max(1000);

export function addSignInRoutes(app: Api, { credentials, users }: Fleet, sso: OpenIdProvider | undefined): void {
  const openSession = async (reply: FastifyReply, grant: Grant): Promise<{ signedIn: true }> => {
    const session = await credentials.create('session', grant);
    setCookie(reply, 'session', session.secret, (grant.expiresAt ?? 0) - Date.now());
    reply.request.caller = grant;
    return { signedIn: true };
  };

  app.get(
    ROOT,
    { config: ANYONE, schema: { summary: 'Who this browser is signed in as' } },
    async (request): Promise<SignIn> => {
      const row = await credentials.check('session', cookieOf(request, 'session'));
      return {
        signedIn: row !== undefined,
        name: row?.name,
        role: row?.role ?? undefined,
        isLocal: row && isLocalSession(row),
        hasSso: sso !== undefined,
      };
    },
  );

  const login = z.union([z.object({ name: label, password: secret }), z.object({ token: secret })]);
  app.post(
    ROOT,
    { config: ANYONE, schema: { summary: "Sign a browser in with a password, a token or a link's code", body: login } },
    async (request, reply) => {
      refuseForeignPage(request);
      const { name, password } = 'token' in request.body ? { name: '', password: request.body.token } : request.body;
      const grant = await users.authenticate({ name, address: request.ip }, password).catch((error: unknown) => {
        if (hasCode(error, 'unauthorized')) request.caller = { name };
        throw error;
      });
      return openSession(reply, grant);
    },
  );

  app.delete(ROOT, { config: VIEWER, schema: { summary: 'Sign out' } }, async (request, reply) => {
    await credentials.remove('session', cookieOf(request, 'session') ?? '');
    setCookie(reply, 'session', '');
    return { signedIn: false };
  });

  const change = z.strictObject({ password: secret, newPassword });
  app.post(
    `${ROOT}/password`,
    { config: VIEWER, schema: { summary: "Change one's own password, which ends one's other sessions", body: change } },
    async (request, reply) => {
      const row = await credentials.check('session', cookieOf(request, 'session'));
      if (!row || !isLocalSession(row))
        throw new FieldtraceError('bad-input', 'Only a local user who has signed in has a password here.');
      const grant = await users.authenticate({ name: row.name, address: request.ip }, request.body.password);
      if (grant.id !== row.id) throw new FieldtraceError('unauthorized', 'The password is wrong.');
      await users.save({ name: row.name, password: request.body.newPassword });
      return openSession(reply, grant);
    },
  );

  app.get('/auth/mode', { config: ANYONE, schema: { summary: "How to sign in, in ferrite's words" } }, () =>
    sso ? { mode: 'keycloak', authority: sso.settings.issuer, client_id: sso.settings.clientId } : { mode: 'basic' },
  );

  /** The browser is between pages, so a failure goes to the sign-in page. */
  const redirect = async (
    reply: FastifyReply,
    work: (provider: OpenIdProvider) => Promise<string>,
  ): Promise<FastifyReply> => {
    if (!sso) throw new FieldtraceError('not-found', 'Signing in through OpenID Connect is not set up.');
    return reply.redirect(
      await work(sso).catch((error: unknown) => {
        if (!(error instanceof FieldtraceError)) throw error;
        return `/#failed=${encodeURIComponent(error.message)}`;
      }),
    );
  };

  const querystring = z.object({ next: z.string().max(1000).optional() });
  app.get(
    '/auth/login',
    {
      config: ANYONE,
      schema: { summary: "Go to the provider's sign-in page, and afterwards to the path `next`", querystring },
    },
    (request, reply) =>
      redirect(reply, async (provider) => {
        const { url, memo } = await provider.begin(request.publicOrigin + CALLBACK);
        setCookie(reply, 'sso', `${Buffer.from(request.query.next ?? '/').toString('base64url')}.${memo}`, SSO_MS);
        return url;
      }),
  );

  app.get(
    CALLBACK,
    { config: { ...ANYONE, isAudited: true }, schema: { summary: 'Where the provider sends the browser back to' } },
    (request, reply) =>
      redirect(reply, async (provider) => {
        const [, encoded = '', memo] = /^([^.]*)\.(.*)$/.exec(cookieOf(request, 'sso') ?? '') ?? [];
        setCookie(reply, 'sso', '');
        const caller = await provider.finish(new URL(request.url, request.publicOrigin), memo);
        await openSession(reply, { ...caller, expiresAt: Date.now() + SHORT_SESSION_MS });
        const next = Buffer.from(encoded, 'base64url').toString();
        return /^\/(?![/\\])[!-~]*$/.test(next) ? next : '/';
      }),
  );
}
