import { describe, expect, it, vi } from 'vitest';
import { useFleet } from '../../../test/support/fleet.js';
import { bytesOf, dumpLines, dumpWrites, faultLines } from '../../../test/support/zephyr-text.js';
import { Publisher } from '../../server/mqtt/publisher.js';
import { RecordBatch } from './record-batch.js';

const errors = [];
const context = useFleet({ onError: (error) => errors.push(error) });
const ALL = { limit: 1000 };
const HOUR = 3600_000;
const send = (device, bytes, rest = {}) => context.fleet.ingest.submit({ device, bytes: Buffer.from(bytes), ...rest });
const linesOf = async (device) =>
  (await context.fleet.records.logs({ device }, ALL)).items.map(({ message }) => message).reverse();
const crashes = async () => (await context.fleet.crashes.page({}, ALL)).items;
const countOf = async (kind) => (await context.fleet.retention.use()).items.find((each) => each.kind === kind).records;

/** Makes the store fail for the records that meet the condition. */
function failFor(condition) {
  const { add } = RecordBatch.prototype;
  return vi.spyOn(RecordBatch.prototype, 'add').mockImplementation(function (record, ...rest) {
    if (condition(record)) throw new Error('made to fail');
    return add.call(this, record, ...rest);
  });
}

describe('a crash over MQTT', () => {
  const publish = (publisher, payload, messageId) => publisher.store('console', { payload, messageId, dup: false }, 0);

  it.each(['\r\n', ''])('is one when it comes line by line, each ending in %j', async (ending) => {
    const publisher = new Publisher(context.fleet.ingest, 'bridge');
    for (const [i, line] of [...faultLines(), ...dumpLines()].entries()) await publish(publisher, line + ending, i + 1);
    await context.fleet.ingest.settle(Date.now() + 5000);
    expect(await crashes()).toMatchObject([{ coredump: { bytes: 211 } }]);
    expect((await crashes())[0].damaged).toBeUndefined();
  });

  it('is one when its lines come in a burst, and it is too long for the row of its stream', async () => {
    const publisher = new Publisher(context.fleet.ingest, 'bridge');
    const lines = dumpLines(dumpWrites({ stack: Buffer.alloc(40_000, 7) }));
    for (let at = 0; at < lines.length; at += 40)
      await Promise.all(lines.slice(at, at + 40).map((line, i) => publish(publisher, `${line}\n`, at + i + 1)));
    await context.fleet.ingest.settle(Date.now() + 5000);
    expect([await crashes(), await countOf('logs')]).toMatchObject([[{ coredump: { bytes: 40_111 } }], lines.length]);
  });
});

it('a crash that a stream holds back is of the version that it came with', async () => {
  await send('d', bytesOf(faultLines()), { stream: 's', softwareVersion: '1' });
  await send('d', '*** Booting Zephyr OS build v4.3.0 ***\n', { stream: 's', softwareVersion: '2' });
  expect(await crashes()).toMatchObject([{ softwareVersion: '1' }]);
});

describe('one stream that cannot be flushed', () => {
  it('because it names another host under the key of a device, is counted as skipped', async () => {
    await send('odd', '<14>1 - other app - - - unfinished', { stream: 's', format: 'syslog', isBound: true });
    await send('sound', 'one\ntwo', { stream: 's' });
    await context.fleet.ingest.settle(Date.now() + 2 * HOUR);
    expect(await linesOf(undefined)).toEqual(['one', 'two']);
    expect((await context.fleet.records.timeline('odd', ALL)).items).toMatchObject([
      { reason: expect.stringContaining('of other, sent with the key') },
    ]);
  });

  it('for any other reason, holds up no other, and is tried again later', async () => {
    for (const device of ['a', 'odd', 'z']) await send(device, `first\n${device}`, { stream: 's' });
    const spy = failFor(({ message }) => message === 'odd');
    await context.fleet.ingest.settle(Date.now() + 5000).catch((error) => errors.push(error));
    spy.mockRestore();
    expect([errors[0].message, await countOf('logs')]).toEqual(['made to fail', 5]);
    await context.fleet.ingest.settle(Date.now() + HOUR / 2);
    expect(await linesOf('odd')).toEqual(['first', 'odd']);
  });
});

describe('what an upload expands to', () => {
  const labels = (size) => JSON.stringify({ messageType: 'SESSION_METADATA', labels: { long: 'x'.repeat(size) } });

  it('is bounded, with an error that says why', async () => {
    await expect(send('d', labels(900_000) + '{"body":"a"}'.repeat(5000))).rejects.toThrow(
      /expands to more than.*labels/,
    );
    await expect(send('d', '{"body":"a"}'.repeat(5000), { labels: { long: 'x'.repeat(900_000) } })).rejects.toThrow(
      'expands',
    );
    expect(await countOf('logs')).toBe(0);
  });

  it('is charged to its sender', async () => {
    const charge = vi.spyOn(context.fleet.ingest.admission, 'charge');
    await send('d', labels(51_200) + '{"body":"a"}'.repeat(10));
    expect(charge.mock.calls[0][1]).toBeGreaterThan(1000);
  });
});

describe('a large upload', () => {
  const COUNT = 35_000;
  const body = Array.from(
    { length: COUNT },
    (_, i) => `[${String(i * 1000).padStart(10, '0')}] <inf> app: line ${i}\n`,
  ).join('');

  it('lets another device in before it is done, and dates its lines as one', async () => {
    let other: Promise<number>;
    let added = 0;
    const spy = failFor(() => {
      added++;
      other ??= send('other', 'hello\n').then(() => added);
    });
    expect(await send('d', body)).toMatchObject({ records: COUNT, duplicate: false });
    spy.mockRestore();
    expect(await other).toBeLessThan(COUNT);
    const [first, last] = await Promise.all(
      ['line 0', `line ${COUNT - 1}`].map(async (text) => (await context.fleet.records.logs({ text }, ALL)).items[0]),
    );
    expect(Date.parse(last.time) - Date.parse(first.time)).toBe(last.uptimeMs - first.uptimeMs);
  });

  it.each([undefined, 'key'])(
    'that fails halfway is stored once by its resend, with the key %s',
    async (idempotencyKey) => {
      const spy = failFor(({ message }) => message === 'line 25000');
      await expect(send('d', body, { idempotencyKey })).rejects.toThrow('made to fail');
      spy.mockRestore();
      await context.restart();
      expect(await send('d', body, { idempotencyKey })).toMatchObject({ duplicate: false });
      if (idempotencyKey) expect(await send('d', body, { idempotencyKey })).toMatchObject({ duplicate: true });
      expect(await countOf('logs')).toBe(COUNT);
    },
  );

  it('of a dump in 2,500 pieces makes one crash', async () => {
    const dump = Buffer.concat(dumpWrites({ stack: Buffer.alloc(640_000 - 111, 7) }));
    const pieces = Array.from({ length: 2500 }, (_, i) =>
      JSON.stringify({
        messageType: 'CORE_DUMP_CHUNK',
        coreDumpId: 1,
        chunkOrdinal: i,
        isLastChunk: i === 2499,
        content: dump.toString('base64', i * 256, i * 256 + 256),
      }),
    );
    await send('d', pieces.join('\n'));
    expect(await crashes()).toMatchObject([{ coredump: { bytes: 640_000 } }]);
  });
});
