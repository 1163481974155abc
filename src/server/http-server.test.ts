import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { demoFile } from '../../test/support/fleet.js';
import { ADMIN, DEVICE, useHttpServer } from '../../test/support/http.js';
import { bytesOf, logLine } from '../../test/support/zephyr-text.js';

const { call, get } = useHttpServer();
const ingest = (payload, headers = {}) =>
  call('POST', 'ingest', { ...DEVICE, 'x-device-id': 'a', ...headers }, payload);
const messages = async (query) => (await get(`logs?${query}`)).items.map((item) => item.message);

describe('ingest', () => {
  it.each(['application/json', 'application/x-www-form-urlencoded', 'text/plain', 'binary', undefined])(
    'takes a body of type %s as it is',
    async (type) => {
      await ingest(Buffer.from('I: a+b=%41\n'), type ? { 'content-type': type } : {});
      expect(await messages('')).toEqual(['a+b=%41']);
    },
  );

  it('stores a resend once, even when both arrive together, but not for another device', async () => {
    const headers = { 'idempotency-key': 'k' };
    const replies = await Promise.all([1, 2, 3].map(() => ingest('one\n', headers)));
    expect(replies.map((reply) => reply.json().duplicate).sort()).toEqual([false, true, true]);
    await ingest('two\n', { ...headers, 'x-device-id': 'b' });
    expect(await messages('')).toEqual(['two', 'one']);
  });

  it('unpacks gzip', async () => {
    await ingest(gzipSync('packed\n'), { 'content-encoding': 'gzip' });
    expect(await messages('')).toEqual(['packed']);
  });

  it('keeps odd text as text', async () => {
    const id = `../"Zürich'; DROP TABLE logs; --`;
    await ingest("I: 100%_'\n", { 'x-device-id': Buffer.from(id).toString('latin1') });
    expect(await messages(`device=${encodeURIComponent(id)}&text=${encodeURIComponent("%_'")}`)).toEqual(["100%_'"]);
  });

  it('files data without a device, and bytes that are not understood, where they can be seen', async () => {
    await ingest(Buffer.from([1, 2, 3, 4, 5, 6]), { 'x-device-id': '' });
    expect((await get('devices')).items).toMatchObject([{ id: 'unidentified', skippedBytes: 6 }]);
    expect((await get('timeline?device=unidentified')).items).toMatchObject([{ type: 'skipped', bytes: 6 }]);
  });
});

describe('bad input', () => {
  it.each([
    ['POST', 'ingest', undefined, 400, /body is empty/],
    ['POST', 'ingest', demoFile('pump-1.4.2.elf'), 400, /ELF file, not output/],
    ['POST', 'ingest?format=morse', 'x', 400, /no format "morse"/],
    ['POST', 'ingest', Buffer.alloc(64 * 2 ** 20 + 1), 413, /limit of 64 MiB/],
    ['POST', 'symbols', demoFile('dry-pipe-1.4.2.log'), 400, /coredump, not an ELF/],
    ['GET', 'logs?limit=1001', undefined, 400, /limit.*1000/],
    ['GET', 'logs?cursor=x', undefined, 400, /cursor/],
    ['GET', 'logs?from=yesterday', undefined, 400, /from/],
    ['GET', 'issues/none', undefined, 404, /no issue none/],
    ['GET', 'crashes/x', undefined, 404, /no crash x/],
    ['GET', 'nothing', undefined, 404, /no route/],
  ])('%s %s is refused with the cause', async (method, path, body, status, message) => {
    const reply = await call(method, path, ADMIN, body);
    expect([reply.statusCode, reply.json().error.message]).toEqual([status, expect.stringMatching(message)]);
  });
});

describe('lists', () => {
  it('filters logs', async () => {
    const line = (text, level, module) => logLine(text, { level, module });
    await ingest(bytesOf([line('Old', 'err', 'net')]), { 'x-software-version': '1.0', 'x-age-ms': 3_600_000 });
    await ingest(bytesOf([line('quiet', 'dbg', 'net'), line('LOUD', 'wrn', 'app'), 'print']), { 'x-device-id': 'b' });
    const between = new Date(Date.now() - 60_000).toISOString();
    expect(await messages('level=warning')).toEqual(['LOUD', 'Old']);
    expect(await messages('module=net')).toEqual(['quiet', 'Old']);
    expect(await messages('version=1.0')).toEqual(['Old']);
    expect(await messages('text=oud')).toEqual(['LOUD']);
    expect(await messages(`to=${between}`)).toEqual(['Old']);
    expect(await messages(`from=${between}`)).toHaveLength(3);
    expect(await messages(`after=${(await get('logs')).items[1].id}`)).toEqual(['print']);
    expect(await get('logs/facets')).toEqual({ modules: ['app', 'net'], versions: ['1.0'] });
  });

  it.each(['devices', 'issues', 'crashes', 'logs', 'timeline?device=a'])(
    'pages through %s without gaps or repeats',
    async (list) => {
      for (const [device, name] of [
        ['a', 'dry-pipe'],
        ['b', 'overpressure'],
        ['c', 'alarm-unset'],
        ['a', 'valve-unplugged'],
      ]) {
        await ingest(demoFile(`${name}-1.4.2.log`), { 'x-device-id': device });
      }
      const path = `${list}${list.includes('?') ? '&' : '?'}`;
      const all = (await get(`${path}limit=1000`)).items;
      const paged = [];
      for (let cursor = ''; cursor !== null; ) {
        const page = await get(`${path}limit=2&cursor=${cursor}`);
        paged.push(...page.items);
        cursor = page.nextCursor;
      }
      expect(all.length).toBeGreaterThan(2);
      expect(paged).toEqual(all);
    },
  );
});
