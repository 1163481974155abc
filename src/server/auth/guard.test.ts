import { once } from 'node:events';
import { request } from 'node:http';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { heartbeat, info, session } from '../../../test/support/ferrite.js';
import { demoFile } from '../../../test/support/fleet.js';
import { ADMIN, bearer, DEVICE, useHttpServer } from '../../../test/support/http.js';
import { chunked, logField, message } from '../../../test/support/sdk-messages.js';

const server = useHttpServer();
const { call, get, post } = server;

const UPGRADE = {
  connection: 'upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': 13,
  'sec-websocket-key': 'AAAAAAAAAAAAAAAAAAAAAA==',
};
const EVERYONE = 'nobody wrong device key viewer provisioner engineer admin';
const DEVICES = 'device key admin';
const PROVISIONERS = 'provisioner engineer admin';
const VIEWERS = `viewer ${PROVISIONERS}`;

/** Any other GET is for viewers and up, and anything else for admins. */
const EXCEPTIONS = {
  [EVERYONE]: [
    'GET /health',
    'GET /ready',
    'GET /assets/*',
    'GET /auth/mode',
    'GET /auth/login',
    'GET /callback',
    'GET ~/openapi.json',
    'GET ~/session',
    'POST ~/session',
  ],
  [DEVICES]: [
    'POST ~/ingest',
    'POST /ingest/chunks',
    'GET ~/releases/latest',
    'GET ~/releases/latest/url',
    'GET ~/artifacts/:id/image',
  ],
  'device key': ['GET ~/shells/offer'],
  [`device key ${VIEWERS}`]: ['GET /ota/targets/:device', 'GET /ota/firmware/:id/download'],
  [`key ${VIEWERS}`]: ['POST /ingest/elf'],
  [VIEWERS]: ['DELETE ~/session', 'POST ~/session/password', 'POST ~/decode', 'POST ~/decode/question'],
  [PROVISIONERS]: [
    ...[
      'GET ~/keys',
      'POST ~/keys',
      'POST ~/keys/:id/rotate',
      'POST ~/devices',
      'POST ~/devices/import',
      'POST ~/symbols',
      'DELETE ~/symbols/:id',
      'PUT ~/symbols/:id/sources',
      'POST ~/dashboards',
    ],
    ...[
      'POST ~/issues/:id/status',
      'POST ~/issues/:id/merge',
      'POST ~/issues/:id/comments',
      'POST ~/issues/:id/assignee',
    ],
  ],
  'engineer admin': [
    ...['dump', 'elf', 'memory', 'variables', 'globals', 'evaluate', 'source'].map(
      (what) => `GET ~/crashes/:id/${what}`,
    ),
    ...['POST ~/devices/requests', 'DELETE ~/devices/requests/:id'],
  ],
  admin: [
    ...['GET ~/backup', 'GET ~/audit', 'GET ~/users', 'GET ~/tokens'],
    ...['GET ~/shells', 'GET ~/shells/open', 'GET ~/shells/sessions', 'GET ~/shells/sessions/:id'],
  ],
};

function statusOf(method: string, path: string, headers: object) {
  return new Promise((resolve, reject) => {
    const settle = ({ statusCode }, socket = sent) => resolve(socket.destroy() && statusCode);
    const sent = request(server.url + path, { method, headers, agent: false })
      .on('response', settle)
      .on('upgrade', settle);
    sent.on('error', reject).end();
  });
}

it('every route, stream and socket lets in those it is for, and nobody else', async () => {
  const tokenOf = async (role) => bearer((await post('tokens', { name: role, role })).token);
  const callers = {
    nobody: {},
    wrong: { ...bearer('key'), 'x-api-key': 'token' },
    device: { 'x-api-key': (await post('keys', { device: '1' })).key },
    key: DEVICE,
    viewer: await tokenOf('viewer'),
    provisioner: await tokenOf('provisioner'),
    engineer: await tokenOf('engineer'),
    admin: ADMIN,
  };
  const [actual, expected] = [{}, {}];
  for (const { method, url, websocket } of server.routes) {
    const name = `${method} ${url.replace('/api/v1', '~')}`;
    if (method === 'HEAD' && url.match(/events|shells\/o/)) continue;
    const asGet = name.replace(/^HEAD/, 'GET');
    const exception = Object.keys(EXCEPTIONS).find((who) => EXCEPTIONS[who].includes(asGet));
    expected[name] = exception ?? (asGet.startsWith('GET') ? VIEWERS : 'admin');
    const admitted = [];
    for (const [who, headers] of Object.entries(callers)) {
      const status = await statusOf(method, `${url.replace(/:\w+|\*/g, '1')}?device=1`, {
        ...headers,
        ...(websocket && UPGRADE),
      });
      expect(status, name).toBeLessThan(500);
      if (status !== 401 && status !== 403) admitted.push(who);
    }
    actual[name] = admitted.join(' ');
  }
  expect(actual).toEqual(expected);
  expect(Object.keys(actual)).toEqual(expect.arrayContaining(Object.values(EXCEPTIONS).flat()));
});

describe('a key', () => {
  const send = async (key, body = 'x\n', headers = {}) =>
    (await call('POST', 'ingest', { 'x-api-key': key, ...headers }, body)).statusCode;

  it('of one device writes as that device alone, in every format', async () => {
    const { key } = await post('keys', { device: 'own' });
    expect([
      await send(key),
      await send(key, 'x\n', { 'x-device-id': 'other' }),
      await send(key, '{"body":"x","sourceDeviceId":"other"}'),
      await send(key, session([info('other'), heartbeat()])),
      await send(key, session([info('own'), heartbeat()])),
      await send(key, chunked(message(logField(0, ['x']), { device: 'other' }))),
      (await call('POST', '/ingest/elf', { 'x-api-key': key }, demoFile('pump-1.4.2.elf'))).statusCode,
      (await call('GET', '/ota/targets/other', { 'x-api-key': key })).statusCode,
      (
        await call('GET', 'releases/latest?device_serial=other&hardware_version=a&software_type=a&current_version=1', {
          'x-api-key': key,
        })
      ).statusCode,
      await statusOf('GET', '/api/v1/shells/offer?device=other', { ...UPGRADE, 'x-api-key': key }),
    ]).toEqual([200, 403, 403, 403, 200, 200, 403, 403, 403, 403]);
    expect((await get('devices')).items.map(({ id }) => id)).toEqual(['own']);
    expect((await get('timeline?device=own')).items[0].reason).toMatch(
      /message of other, sent with the key of another/,
    );
    await call('DELETE', 'devices?device=own', ADMIN);
    expect(await send(key)).toBe(401);
  });

  it('works through the grace of its rotation, and not once it is revoked', async () => {
    const first = await post('keys', { device: 'd' });
    const second = await post(`keys/${first.id}/rotate`, {});
    expect([second.device, await send(first.key), await send(second.key)]).toEqual(['d', 200, 200]);
    const third = await post(`keys/${second.id}/rotate`, { graceHours: 0 });
    await call('DELETE', `keys/${first.id}`, ADMIN);
    expect([await send(first.key), await send(second.key), await send(third.key)]).toEqual([401, 401, 200]);
  });

  it('for the whole fleet is not for a provisioner to make', async () => {
    const headers = bearer((await post('tokens', { name: 'line', role: 'provisioner' })).token);
    const status = async (path, body) => (await call('POST', path, headers, body)).statusCode;
    expect([
      await status('keys', { device: 'd' }),
      await status('keys', {}),
      await status('keys/first-key/rotate', {}),
    ]).toEqual([200, 403, 403]);
  });

  it('stays revoked although the environment still names it, and a new value replaces the old', async () => {
    const { credentials } = server.fleet;
    await call('DELETE', 'keys/first-key', ADMIN);
    await credentials.removeExpired();
    expect(await credentials.setUp({ ingestKey: 'key', adminToken: 'new' })).toEqual({});
    const status = async (token) => (await call('GET', 'issues', bearer(token))).statusCode;
    expect([await send('key'), await status('token'), await status('new')]).toEqual([401, 401, 200]);
  });
});

it('a stream and a socket end when their credential is revoked', async () => {
  const [{ id, token }, key] = [await post('tokens', { name: 'wall' }), await post('keys', {})];
  const events = await fetch(`${server.url}/api/v1/events`, { headers: bearer(token) });
  const socket = new WebSocket(`${server.url}/api/v1/shells/offer?device=d`, { headers: { 'x-api-key': key.key } });
  await once(socket, 'message');
  const farewell = once(socket, 'message');
  await call('DELETE', `tokens/${id}`, ADMIN);
  await call('DELETE', `keys/${key.id}`, ADMIN);
  expect(await events.text()).toContain('event: overview');
  expect(`${await farewell}`).toContain('revoked');
});

it('changes and refusals go to the audit log, without their secrets', async () => {
  const { token } = await post('tokens', { name: 'wall' });
  await post('users', { name: 'ops', password: 'a long password' });
  await post('alerts', { name: 'a', kind: 'silent', url: 'http://127.0.0.1:1/secret-path' });
  await call('DELETE', 'devices?device=d', bearer(token));
  await call('POST', 'session', {}, { name: 'ops', password: 'a wrong password' });
  await call('POST', 'ingest', DEVICE, 'x\n');
  await call('GET', 'crashes/1/dump', ADMIN);
  const { items } = await get('audit');
  expect(items.map(({ user, action, status }) => `${user} ${action} ${status}`).reverse()).toEqual([
    'First token POST /api/v1/tokens 200',
    'First token POST /api/v1/users 200',
    'First token POST /api/v1/alerts 200',
    'wall DELETE /api/v1/devices?device=d 403',
    'ops POST /api/v1/session 401',
    'First token GET /api/v1/crashes/1/dump 404',
  ]);
  expect(JSON.stringify(items)).not.toMatch(/long password|wrong password|secret-path/);
});
