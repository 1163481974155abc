import { afterEach, expect, it, vi } from 'vitest';
import { ADMIN, DEVICE, useHttpServer } from '../../../test/support/http.js';
import { Logger, Telemetry } from '../../device/index.js';
import { httpSender } from '../../device/node/http.js';
import { RequestTable } from '../../store/state/device-requests.js';

const server = useHttpServer();
afterEach(() => {
  vi.restoreAllMocks();
});

const upload = async (last?: string, device = 'a', payload = 'a line\n') => {
  const headers = { ...DEVICE, 'x-device-id': device, ...(last && { 'x-last-request': last }) };
  return (await server.call('POST', 'ingest', headers, payload)).json();
};
const ask = (wish = {}, device = 'a') => server.post('devices/requests', { device, kind: 'logs', ...wish });
const states = async (device = 'a') =>
  (await server.get(`devices/requests?device=${encodeURIComponent(device)}`)).items.map(({ state }) => state).reverse();

it('hands out requests in order, notes their outcomes, and audits who asked', async () => {
  await upload();
  const [first, second] = [await ask(), await ask({ kind: 'log-level', level: 'debug' })];
  expect((await upload()).request).toBeUndefined();
  expect((await upload('none', 'b')).request).toBeUndefined();
  expect((await upload('none')).request).toEqual({ id: first.id, kind: 'logs' });
  expect(await upload(`${first.id} empty`, 'a', '')).toMatchObject({
    records: 0,
    request: { id: second.id, kind: 'log-level', level: 'debug', seconds: 3600 },
  });
  await upload(`${second.id} done`, 'b');
  expect(await states()).toEqual(['empty', 'sent']);
  expect((await upload(`${second.id} done`)).request).toBeUndefined();
  expect(await states()).toEqual(['empty', 'done']);
  expect((await server.get('audit')).items[0]).toMatchObject({
    user: second.requestedBy,
    action: 'POST /api/v1/devices/requests',
    details: expect.stringContaining('"level":"debug"'),
  });

  // From now on the device's uploads cost no query.
  const query = vi.spyOn(RequestTable.prototype, 'of');
  await upload(`${second.id} done`);
  await upload('none', 'b');
  expect(query).not.toHaveBeenCalled();
});

it('gives up on a request after three answers, or after a week', async () => {
  await upload();
  await ask();
  for (const _ of [1, 2, 3]) expect((await upload('none')).request).toBeDefined();
  expect((await upload('odd words')).request).toBeUndefined();
  await ask();
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 7 * 86_400_000);
  expect((await upload('none')).request).toBeUndefined();
  expect(await states()).toEqual(['unanswered', 'expired']);
});

it('keeps a request through a restart, cancels one that waits, and deletes them with their device', async () => {
  await upload();
  const [first, second] = [await ask(), await ask({ kind: 'snapshot' })];
  expect((await server.call('DELETE', `devices/requests/${first.id}`, ADMIN)).json().state).toBe('cancelled');
  await server.restart();
  const { requests, devices } = server.fleet;
  expect(await requests.exchange('a')).toEqual({ id: second.id, kind: 'snapshot' });
  await expect(requests.cancel(second.id)).rejects.toThrow('It is too late: the request is sent.');
  await devices.remove('a');
  expect(await requests.list('a')).toEqual([]);
});

it('says what is wrong with a request', async () => {
  await upload();
  expect((await ask({}, 'b')).error.message).toBe('There is no device b.');
  expect((await ask({ kind: 'log-level', level: 'loud' })).error.message).toContain('level');
  for (let i = 0; i < 10; i++) await ask();
  expect((await ask()).error.message).toBe('10 requests already wait for a. Cancel one first.');
});

it('is obeyed by the TypeScript runtime, unless that is turned off', async () => {
  const id = 'tank-ü';
  const timers = new Set<{ at: number; callback(): void }>();
  let now = 0;
  const clock = {
    uptimeMs: () => now,
    now: () => undefined,
    after(ms, callback) {
      const timer = { at: now + ms, callback };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
  };
  const logger = new Logger({ clock });
  const log = logger.module('tank');
  const telemetry = new Telemetry({ identity: { id }, logger });
  const send = httpSender({ url: server.url, apiKey: 'key' });
  const pass = (seconds) => {
    now += seconds * 1000;
    for (const timer of [...timers]) if (timer.at <= now && timers.delete(timer)) timer.callback();
    return telemetry.upload(send);
  };
  const lines = async () => (await server.get('logs')).items.map(({ message }) => message).sort();
  await pass(0);

  log.info('held');
  for (const wish of [{}, {}, { kind: 'snapshot' }, { kind: 'log-level', level: 'debug', seconds: 15 }])
    await ask(wish, id);
  telemetry.heartbeat();
  await pass(0);
  expect([await states(id), await lines()]).toEqual([['done', 'empty', 'done', 'done'], ['held']]);
  expect((await server.get('issues')).items).toMatchObject([{ title: expect.stringContaining('snapshot') }]);
  log.debug('in time');
  await pass(10);
  expect(await lines()).toEqual(['held', 'in time']);
  await pass(10);
  log.debug('too late');
  telemetry.collectLogs();
  await pass(10);
  expect(await lines()).toEqual(['held', 'in time']);

  await ask({}, id);
  await new Telemetry({ identity: { id }, clock, obeysRequests: false }).upload(send);
  expect((await states(id)).at(-1)).toBe('waiting');
});
