import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { OpenIdProvider } from './openid.js';
import { openIdSettingsIn } from './openid-settings.js';

const [first, second] = await Promise.all(
  ['first', 'second'].map(async (kid) => ({ kid, ...(await generateKeyPair('RS256')) })),
);
let [server, issuer, sso, keys, issued, calls, listed, redeem] = [];

beforeEach(async () => {
  [keys, issued, calls, listed] = [[first], new Set(), [], {}];
  server = createServer(async (request, response) => {
    const { url, headers } = request;
    const leaf = url.split('/').at(-1);
    calls.push(leaf);
    const answers = {
      'openid-configuration': {
        issuer,
        jwks_uri: `${issuer}/certs`,
        userinfo_endpoint: `${issuer}/userinfo`,
        authorization_endpoint: `${issuer}/auth`,
        token_endpoint: `${issuer}/token`,
        ...listed,
      },
      token: leaf === 'token' && (await redeem(new URLSearchParams(await text(request)), headers.authorization)),
      certs: keys && {
        keys: await Promise.all(keys.map(async ({ kid, publicKey }) => ({ kid, ...(await exportJWK(publicKey)) }))),
      },
      userinfo: issued.has(headers.authorization?.slice(7)) && { sub: 's' },
    };
    response
      .writeHead(answers[leaf] ? 200 : 401, { 'content-type': 'application/json' })
      .end(JSON.stringify(answers[leaf] || { error: 'invalid_client' }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  issuer = `${url}/realms/r`;
  sso = new OpenIdProvider(
    openIdSettingsIn({ KEYCLOAK_URL: `${url}/`, KEYCLOAK_REALM: 'r', KEYCLOAK_CLIENT_ID: 'ours' }),
  );
  vi.useFakeTimers({ toFake: ['Date'] });
});
afterEach(() => {
  vi.useRealTimers();
  server.close();
});

const claimsWith = (claims) => ({
  iss: issuer,
  azp: 'ours',
  aud: 'account',
  sub: 's',
  typ: 'Bearer',
  exp: Date.now() / 1000 + 3600,
  ...claims,
});
const sign = (claims = {}, { kid, privateKey } = first) =>
  new SignJWT(claimsWith(claims)).setProtectedHeader({ alg: 'RS256', kid }).sign(privateKey);
const roleOf = async (token) => (await sso.callerOf(await token))?.role;
const issue = async (token) => issued.add(await token) && token;

it("takes the highest role, by our names or ferrite's", async () => {
  const withRoles = (...roles) => roleOf(sign({ realm_access: { roles } }));
  expect([
    await withRoles('x'),
    await withRoles('ferrite-provisioner'),
    await withRoles('fieldtrace-provisioner', 'fieldtrace-engineer'),
    await withRoles('fieldtrace-provisioner', 'ferrite-admin'),
  ]).toEqual(['viewer', 'provisioner', 'engineer', 'admin']);
  expect(await roleOf(sign({ azp: undefined, aud: ['x', 'ours'] }))).toBe('viewer');
});

it('takes other names and another claim, and can require a role', async () => {
  sso = new OpenIdProvider(
    openIdSettingsIn({
      OIDC_ISSUER: issuer,
      OIDC_CLIENT_ID: 'ours',
      OIDC_ROLES_CLAIM: 'groups',
      OIDC_ADMIN_ROLES: 'a, b',
      OIDC_VIEWER_ROLES: 'staff',
    }),
  );
  expect([await roleOf(sign({ groups: ['b'] })), await roleOf(sign({ groups: ['staff'] }))]).toEqual([
    'admin',
    'viewer',
  ]);
  await expect(roleOf(sign({ groups: ['ferrite-admin'] }))).rejects.toMatchObject({ code: 'forbidden' });
  expect(() => openIdSettingsIn({ KEYCLOAK_URL: issuer })).toThrow('KEYCLOAK_REALM and KEYCLOAK_CLIENT_ID');
});

it.each([
  ['another client', () => sign({ azp: 'theirs' })],
  ['another issuer', () => sign({ iss: `${issuer}2` })],
  ['an expiry in the past', () => sign({ exp: Date.now() / 1000 - 60 })],
  ['no expiry', () => sign({ exp: undefined })],
  ['a start in the future', () => sign({ nbf: Date.now() / 1000 + 600 })],
  ['the type of an ID token', () => sign({ typ: 'ID', aud: 'ours' })],
  ['a wrong signature', () => sign({}, { ...second, kid: 'first' })],
  ['no signature', () => new UnsecuredJWT(claimsWith({})).encode()],
  [
    'a shared secret',
    () => new SignJWT(claimsWith({})).setProtectedHeader({ alg: 'HS256', kid: 'first' }).sign(new Uint8Array(32)),
  ],
  ['no claims at all', () => 'opaque'],
])('refuses a token with %s, although userinfo would take it', async (_, make) => {
  expect(await roleOf(issue(make()))).toBeUndefined();
  expect(calls).not.toContain('userinfo');
});

it('keeps the keys for five minutes, and follows their rotation', async () => {
  const fetches = () => calls.filter((leaf) => leaf === 'certs').length;
  await roleOf(sign());
  vi.advanceTimersByTime(4 * 60_000);
  expect([await roleOf(sign()), fetches()]).toEqual(['viewer', 1]);
  keys = [first, second];
  expect([await roleOf(sign({}, second)), fetches()]).toEqual(['viewer', 2]);
  keys = [second];
  vi.advanceTimersByTime(5 * 60_000 + 1);
  expect(await roleOf(sign())).toBeUndefined();
});

it('asks userinfo when the keys cannot be had, but only about a token that names our client', async () => {
  keys = undefined;
  expect([
    await roleOf(issue(sign())),
    await roleOf(issue(sign({ azp: 'theirs' }))),
    await roleOf(sign({ forged: true })),
  ]).toEqual(['viewer', undefined, undefined]);
});

const SECRET = 'GOCSPX-a_b';
const BOTH = ['client_secret_post', 'client_secret_basic'];
const basicIn = (header = '') => Buffer.from(header.slice('Basic '.length), 'base64').toString();
const likeGoogle = (form, header) => form.get('client_secret') === SECRET || basicIn(header) === `ours:${SECRET}`;
const onlyBasic = (form, header) =>
  !form.has('client_secret') && decodeURIComponent(basicIn(header)) === `ours:${SECRET}`;

async function begin(env = {}) {
  sso = new OpenIdProvider(
    openIdSettingsIn({
      OIDC_ISSUER: issuer,
      OIDC_CLIENT_ID: 'ours',
      OIDC_CLIENT_SECRET: SECRET,
      OIDC_ROLES_CLAIM: 'role',
      ...env,
    }),
  );
  const { url, memo } = await sso.begin('http://127.0.0.1/callback');
  return { ...Object.fromEntries(new URL(url).searchParams), memo };
}

it.each([
  ['does not decode Basic credentials', BOTH, likeGoogle],
  ['lists both ways and holds the client to Basic', BOTH, onlyBasic],
  ['lists no way', undefined, onlyBasic],
])('signs in at a provider that %s, by a mail address and a role that is one string', async (_, methods, admits) => {
  listed = { token_endpoint_auth_methods_supported: methods };
  const { nonce, state, scope, memo } = await begin();
  const email = scope.split(' ').includes('email') ? 'ops@example.com' : undefined;
  const idToken = await sign({ aud: 'ours', iat: Date.now() / 1000, nonce, email, role: 'fieldtrace-admin' });
  redeem = (...request) => admits(...request) && { access_token: 'opaque', token_type: 'Bearer', id_token: idToken };
  const caller = await sso.finish(new URL(`http://127.0.0.1/callback?code=c&state=${state}`), memo);
  expect(caller).toEqual({ name: 'ops@example.com', role: 'admin' });
});

it('asks for the scopes that are set, or for the usual ones that the provider has', async () => {
  listed = { scopes_supported: ['openid', 'profile'] };
  expect([(await begin()).scope, (await begin({ OIDC_SCOPES: 'email, groups' })).scope]).toEqual([
    'openid profile',
    'openid email groups',
  ]);
});
