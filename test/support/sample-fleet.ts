/** A little of everything that a server can hold, for the tests of backups, migrations and format versions. */

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { WebSocket } from 'ws';
import { writeChunks } from '../../src/formats/sdk/chunk.js';
import { IS_COMPACT } from '../../src/formats/sdk/protocol.js';
import { dictionaryFile, tankLevel } from './dictionary.js';
import { counter, fault, frames, gauge, heartbeat, info, metrics, reboot, session } from './ferrite.js';
import { chunked, logField, message } from './sdk-messages.js';
import { dumpChunks } from './spotflow.js';
import { ITM_SYNC, itmSample } from './traces.js';

const ADMIN = { authorization: 'Bearer test-token' };
const PASSWORD = 'a long password';
const UNFINISHED = writeChunks(message(logField(0, ['in two halves']), { device: 'sdk', sequence: 1 }), 40);
/** A compact line of no ELF file here. */
const COMPACT = { 4: [5, 0, Buffer.of(6, 0, 9, 0, 0, 0, IS_COMPACT | 1, 4)] };
const LISTS =
  'devices issues crashes logs metrics traces symbols releases artifacts rollouts dashboards alerts keys tokens users shells/sessions metrics/names retention';

async function call(url: string, method: string, path: string, body?: object | string, headers = {}) {
  const isJson = body?.constructor === Object;
  const type = isJson ? { 'content-type': 'application/json' } : {};
  const response = await fetch(`${url}/api/v1/${path}`, {
    method,
    headers: { ...ADMIN, ...type, ...headers },
    body: isJson ? JSON.stringify(body) : body,
  });
  if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
  return response.headers.get('content-type').includes('json')
    ? response.json()
    : createHash('sha256')
        .update(Buffer.from(await response.arrayBuffer()))
        .digest('hex');
}

export const send = (url: string, device: string, body, headers = {}) =>
  call(url, 'POST', 'ingest', body, { 'x-device-id': device, ...headers });

export async function allItems(url: string, path: string) {
  const items = [];
  for (let cursor = ''; cursor !== null; ) {
    const page = await call(url, 'GET', `${path}${path.includes('?') ? '&' : '?'}limit=1000&cursor=${cursor}`);
    items.push(...page.items);
    cursor = page.nextCursor ?? null;
  }
  return items;
}

/** Returns the secrets that it has made. */
export async function fillWithSamples(url: string) {
  const post = (path, body) => call(url, 'POST', path, body);
  await post('symbols?softwareVersion=1.4.2', readFileSync('demo/pump-1.4.2.elf'));
  for (const name of ['dry-pipe-1.4.2', 'overpressure-1.4.1'])
    await send(url, 'pump', readFileSync(`demo/${name}.log`), { 'idempotency-key': name });
  await send(url, 'küche', '{"site":"n\\u0000rth \'\\\\","level":0.1,"big":9007199254740993}');
  await send(
    url,
    'sdk',
    Buffer.concat([
      chunked(message(logField(0, ['whole']), { device: 'sdk' })),
      chunked(message(COMPACT, { device: 'sdk', sequence: 2 })),
      UNFINISHED[0],
    ]),
  );
  await send(
    url,
    'rust',
    session([
      info('rust'),
      reboot(4, 2),
      fault(),
      metrics(counter('n', 3), gauge('nan', Number.NaN), gauge('inf', -1 / 0)),
      heartbeat(),
    ]),
  );
  await send(url, 'küche', '{"a":0.1,"b":2,"c":-3e40,"d":4}');
  await send(
    url,
    'gauges',
    session([info('gauges'), metrics(...'dcba'.split('').map((n, i) => gauge(n, i / 3, i))), heartbeat()]),
  );
  for (const [type, version] of Object.entries({ app: '3.0', radio: '12' }))
    await send(url, 'küche', '{"body":"in 2000","deviceTimestampMs":946684800000}', {
      'x-software-type': type,
      'x-software-version': version,
    });
  await send(url, 'rust', frames([info('rust')], 9)[0]);
  await send(url, 'swo', Buffer.concat([ITM_SYNC, itmSample(0x400), itmSample(0x404)]));
  await send(url, 'held', Buffer.concat([tankLevel(3), tankLevel(4), tankLevel(5)]), { 'x-software-version': '7' });
  await send(url, 'pieces', dumpChunks('1').slice(1).join('\n'));
  await post('devices', { id: 'pump', hardwareVersion: 'b', groups: ['lab'], tags: ['red'] });
  const [issue] = await allItems(url, 'issues');
  await post(`issues/${issue.id}/comments`, { text: 'seen' });
  await post(`issues/${issue.id}/status`, { status: 'resolved' });
  await post('artifacts?softwareType=pump&hardwareVersion=b&version=2.0.0', Buffer.alloc(300_000, 'image'));
  await post('rollouts', { softwareType: 'pump', version: '2.0.0', group: 'lab' });
  await call(
    url,
    'GET',
    'releases/latest?device_serial=pump&hardware_version=b&software_type=pump&current_version=1.4.1',
  );
  await post('devices/requests', { device: 'pump', kind: 'logs' });
  await post('dashboards', { name: 'Levels', charts: [{ name: 'level' }] });
  await post('alerts', { name: 'Never', kind: 'log', pattern: '^$never', url: 'http://127.0.0.1:1/' });
  await post('retention', { kind: 'traces', days: 100_000 });
  await post('users', { name: 'ops', role: 'admin', password: PASSWORD });

  const offer = new WebSocket(`${url}/api/v1/shells/offer?device=pump`, { headers: { 'x-api-key': 'test-key' } });
  await once(offer, 'message');
  const user = new WebSocket(`${url}/api/v1/shells/open?device=pump`, { headers: ADMIN });
  await once(offer, 'message');
  offer.send(Buffer.from('uart:~$ '));
  offer.close();
  await once(user, 'close');
  return { key: (await post('keys', { device: 'pump' })).key, token: (await post('tokens', { name: 'wall' })).token };
}

/** What the API says of them, but for what changes with the time of day. */
export async function answersOf(url: string) {
  const answers = {};
  for (const path of LISTS.split(' ')) answers[path] = await allItems(url, path);
  const details = [
    ...answers.devices.map(({ id }) => `timeline?device=${encodeURIComponent(id)}`),
    ...answers.issues.map(({ id }) => `issues/${id}/comments`),
    ...answers.crashes.flatMap(({ id, symbols }) => [
      `crashes/${id}/dump`,
      ...(symbols?.state === 'matched' ? [`crashes/${id}/elf`] : []),
    ]),
    ...answers.artifacts.map(({ id }) => `artifacts/${id}/image`),
    ...answers.rollouts.map(({ id }) => `rollouts/${id}/devices`),
    ...answers['shells/sessions'].map(({ id }) => `shells/sessions/${id}`),
  ];
  for (const path of details) answers[path] = await call(url, 'GET', path);
  answers.audit = (await allItems(url, 'audit')).filter(({ action }) => !action.startsWith('GET'));
  for (const device of answers.devices) delete device.online;
  return answers;
}

/** Goes on from where `fillWithSamples` stopped, and gives what should equal `CONTINUED`. */
export async function continueSamples(url: string, { key, token }) {
  const resend = await send(url, 'pump', readFileSync('demo/dry-pipe-1.4.2.log'), {
    'idempotency-key': 'dry-pipe-1.4.2',
    authorization: '',
    'x-api-key': key,
  });
  const newest = Math.max(...(await allItems(url, 'logs')).map(({ id }) => Number(id)));
  await send(url, 'sdk', Buffer.concat(UNFINISHED.slice(1)));
  return {
    isResendKnown: resend.duplicate,
    newLines: (await allItems(url, `logs?after=${newest}`)).map((line) => line.message),
    dumpsCompleted: (await send(url, 'pieces', dumpChunks('1')[0])).crashes,
    heldDecoded: (await call(url, 'POST', 'symbols?softwareVersion=7', dictionaryFile())).decodedRecords,
    tokenReads: (await call(url, 'GET', 'status', undefined, { authorization: `Bearer ${token}` })).hasData,
    userSignsIn: (await call(url, 'POST', 'session', { name: 'ops', password: PASSWORD })).signedIn,
  };
}

export const CONTINUED = {
  isResendKnown: true,
  newLines: ['in two halves'],
  dumpsCompleted: 1,
  heldDecoded: 3,
  tokenReads: true,
  userSignsIn: true,
};
