import { describe, expect, it } from 'vitest';
import { ADMIN, useHttpServer } from '../../../test/support/http.js';
import { Throttle } from '../../fleet/access/throttle.js';

const PASSWORD = 'correct hörse';
const { call, get, post } = useHttpServer(() => ({ trustedProxies: ['10.0.0.1'] }));
const signIn = (body, headers = {}, rest = {}) => call('POST', 'session', headers, body, rest);
const browserOf = (reply) => ({ cookie: reply.headers['set-cookie'].split(';')[0], 'x-requested-with': 'test' });
const status = async (...args) => (await call(...args)).statusCode;

describe('a local user', () => {
  it('has its role in the browser and with Basic, until it is changed or deleted', async () => {
    await post('users', { name: 'ops', role: 'provisioner', password: PASSWORD });
    const browser = browserOf(await signIn({ name: 'ops', password: PASSWORD.normalize('NFD') }));
    const basic = { authorization: `Basic ${Buffer.from(`ops:${PASSWORD}`).toString('base64')}` };
    expect([await status('POST', 'devices', browser, { id: 'd' }), await status('GET', 'users', browser)]).toEqual([
      200, 403,
    ]);
    expect([await status('GET', '/devices', basic), await status('DELETE', '/devices/d', basic)]).toEqual([200, 403]);
    await post('users', { name: 'ops', role: 'admin' });
    expect([await status('GET', 'issues', browser), await status('DELETE', '/devices/d', basic)]).toEqual([401, 200]);
    await call('DELETE', 'users?name=ops', ADMIN);
    expect(await status('GET', '/devices', basic)).toBe(401);
  });

  it('changes its own password with the old one, which ends its other sessions', async () => {
    await post('users', { name: 'ops', password: PASSWORD });
    const [here, there] = [
      browserOf(await signIn({ name: 'ops', password: PASSWORD })),
      browserOf(await signIn({ name: 'ops', password: PASSWORD })),
    ];
    const change = (password) => call('POST', 'session/password', here, { password, newPassword: 'another password' });
    expect((await change('wrong')).statusCode).toBe(401);
    const renewed = browserOf(await change(PASSWORD));
    expect([await status('GET', 'issues', renewed), await status('GET', 'issues', there)]).toEqual([200, 401]);
    expect((await signIn({ name: 'ops', password: 'another password' })).statusCode).toBe(200);
  });

  it('gets five guesses from an address, even all at once, and only a trusted proxy can name another', async () => {
    await post('users', { name: 'ops', password: PASSWORD });
    const guesses = await Promise.all(
      Array.from({ length: 8 }, (_, i) => signIn({ name: 'ops', password: `guess ${i}` })),
    );
    expect(guesses.map(({ statusCode }) => statusCode).sort()).toEqual([401, 401, 401, 401, 401, 429, 429, 429]);
    const [right, elsewhere] = [{ name: 'ops', password: PASSWORD }, { 'x-forwarded-for': '192.0.2.7' }];
    const refused = await signIn(right, elsewhere);
    expect([refused.statusCode, Number(refused.headers['retry-after']) > 800]).toEqual([429, true]);
    expect((await signIn(right, elsewhere, { remoteAddress: '10.0.0.1' })).statusCode).toBe(200);
    expect((await get('audit')).items[0].address).toBe('192.0.2.7');
  });
});

it('the throttle takes an IPv6 network as one address, and lets go after its window', async () => {
  let now = 0;
  const throttle = new Throttle({ on: () => undefined, send: async () => undefined }, () => now);
  for (let i = 0; i < 50; i++) await throttle.fail({ name: `user ${i}`, address: `2001:db8::${i}` });
  const check = () => throttle.check({ name: 'new', address: '2001:db8::ffff' });
  expect(check).toThrow(/limit of 50/);
  now = 16 * 60_000;
  expect(check).not.toThrow();
});

describe('a session', () => {
  it('cannot be opened or used for a change by a foreign page', async () => {
    const foreign = { origin: 'http://localhost:81' };
    expect([
      (await signIn({ token: 'key' })).statusCode,
      (await signIn({ token: 'token' }, foreign)).statusCode,
    ]).toEqual([401, 403]);
    const reply = await signIn({ token: 'token' });
    const browser = browserOf(reply);
    expect(reply.headers['set-cookie']).toMatch(/HttpOnly; SameSite=Strict/);
    expect([
      await status('DELETE', 'session', { cookie: browser.cookie }),
      await status('DELETE', 'session', { ...browser, ...foreign }),
      await status('DELETE', 'session', browser),
      await status('GET', 'issues', browser),
    ]).toEqual([403, 403, 200, 401]);
  });

  it('ends with the token that opened it', async () => {
    const { id, token } = await post('tokens', { name: 'wall', days: 1 });
    const browser = browserOf(await signIn({ token }));
    expect((await call('GET', 'session', browser)).json()).toMatchObject({ name: 'wall', role: 'viewer' });
    await call('DELETE', `tokens/${id}`, ADMIN);
    expect(await status('GET', 'issues', browser)).toBe(401);
  });

  it('has a secure cookie behind a proxy that speaks TLS', async () => {
    const forwarded = {
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'fleet.example',
      origin: 'https://fleet.example',
    };
    const reply = await signIn({ token: 'token' }, forwarded, { remoteAddress: '10.0.0.1' });
    expect(reply.headers['set-cookie']).toMatch(/^__Host-.*; Secure$/);
  });
});
