import { describe, expect, it } from 'vitest';
import { asHex, dictionaryFile, tankLevel } from '../../../test/support/dictionary.js';
import * as f from '../../../test/support/ferrite.js';
import { useFleet } from '../../../test/support/fleet.js';
import { dumpChunks } from '../../../test/support/spotflow.js';
import { KERNEL_METADATA, kernelTrace } from '../../../test/support/traces.js';
import { bytesOf, dumpLines, faultLines } from '../../../test/support/zephyr-text.js';

const context = useFleet();
const ALL = { limit: 1000 };
const SENDER = { device: 'tank', softwareVersion: '1.0' };
const submit = (bytes, details = {}) =>
  context.fleet.ingest.submit({ bytes: Buffer.from(bytes), ...SENDER, ...details });
const upload = (file) => context.fleet.symbols.upload(file, { softwareVersion: '1.0' });
const lines = async () => (await context.fleet.records.logs({}, ALL)).items.map(({ message }) => message).reverse();
const device = async () => (await context.fleet.deviceList.page({ device: 'tank' }, ALL)).items[0];

describe.each([
  ['binary', (bytes) => bytes],
  ['hex', asHex],
])('a %s dictionary log', (_, encode) => {
  const stream = encode(Buffer.concat([1, 2, 3, 4].map((level) => tankLevel(level))));
  const pieces = [0, 0.55, 0.7, 0.9].map((from, i, all) =>
    stream.subarray(Math.floor(from * stream.length), Math.floor((all[i + 1] ?? 1) * stream.length)),
  );
  const LINES = [1, 2, 3, 4].map((level) => `level ${level} of 9, falling`);

  it('is joined across requests and a restart, with a resend stored once', async () => {
    await upload(dictionaryFile());
    for (const [i, piece] of pieces.entries()) {
      await submit(piece, { idempotencyKey: String(i) });
      if (i === 1) await context.restart();
      expect(await submit(piece, { idempotencyKey: String(i) })).toMatchObject({ duplicate: true });
    }
    expect([await lines(), (await device()).skippedBytes]).toEqual([LINES, 0]);
  });

  it('waits, visibly, for the dictionary of its version', async () => {
    for (const piece of pieces) expect(await submit(piece)).toMatchObject({ waitingFor: 'dictionary' });
    await context.fleet.symbols.upload(dictionaryFile(), { softwareVersion: '2.0' });
    expect(await device()).toMatchObject({ held: { needs: 'dictionary', bytes: stream.length } });
    expect(await upload(dictionaryFile())).toMatchObject({ kind: 'dictionary', decodedRecords: 4 });
    expect([await lines(), (await device()).held]).toEqual([LINES, undefined]);
  });

  it('has its cut end counted once the stream is given up', async () => {
    await upload(dictionaryFile());
    await submit(pieces[0]);
    await context.fleet.ingest.settle(Date.now() + 5000);
    expect((await device()).skippedBytes).toBe(0);
    await context.fleet.ingest.settle(Date.now() + 2 * 3600_000);
    expect((await device()).skippedBytes).toBeGreaterThan(0);
  });
});

describe('a named stream', () => {
  it('keeps the clock of a trace going across requests', async () => {
    await upload(KERNEL_METADATA);
    const trace = kernelTrace(4, 4280);
    for (let at = 0; at < trace.length; at += 50) await submit(trace.subarray(at, at + 50), { stream: 's' });
    const { lanes, slices } = await context.fleet.traces.timeline('tank', undefined);
    expect(lanes.map(({ name }) => name)).toEqual(['pump', 'interrupts', 'radio']);
    expect(slices.filter(({ name }) => name === 'radio').map(({ startMs, endMs }) => [startMs, endMs])).toEqual([
      [4290, 4299],
      [4310, 4319],
    ]);
  });

  it('has a fault report that came in one piece as a crash at once, which a dump then completes', async () => {
    const crashes = async () => (await context.fleet.crashes.page({}, ALL)).items;
    await submit('I: before\n', { stream: 's' });
    expect(await submit(bytesOf(faultLines()), { stream: 's' })).toMatchObject({ crashes: 1 });
    const [{ id }] = await crashes();
    await submit(bytesOf(dumpLines()), { stream: 's' });
    await context.fleet.ingest.settle(Date.now() + 5000);
    expect(await crashes()).toMatchObject([{ id, coredump: { bytes: 211 } }]);
  });

  it('of text holds a line back until it ends, or until the sender is quiet', async () => {
    for (const piece of ['I: one\nI: t', 'wo\nI: thr']) await submit(piece, { stream: 's' });
    expect(await lines()).toEqual(['one', 'two']);
    await context.fleet.ingest.settle(Date.now() + 5000);
    expect(await lines()).toEqual(['one', 'two', 'thr']);
  });
});

describe('the chunks of a coredump', () => {
  const crashes = async () => (await context.fleet.crashes.page({}, ALL)).items;

  it('make one crash in any order, across a restart, however often they come', async () => {
    for (const chunk of dumpChunks('9223372036854775807').reverse()) {
      await submit(chunk);
      await context.restart();
    }
    for (const chunk of dumpChunks('9223372036854775807')) await submit(chunk);
    expect(await crashes()).toMatchObject([{ device: 'tank', buildId: 'abcdef0123', coredump: { bytes: 211 } }]);
  });

  it('give a damaged crash when the rest never comes', async () => {
    for (const chunk of dumpChunks('1').slice(0, 2)) await submit(chunk);
    await context.fleet.ingest.expire(Date.now() + 8 * 24 * 3600_000);
    expect(await crashes()).toMatchObject([{ damaged: true, registers: { pc: '0x00000400' } }]);
  });
});

describe('ferrite chunks that come a request each, with no header', () => {
  const send = (bytes, peer = 'router') => context.fleet.ingest.submit({ bytes, format: 'ferrite', peer });
  const framesOf = (id: string) => f.frames([f.info(id), f.metrics(f.counter(id, 1)), f.heartbeat()]);
  const owners = async () =>
    (await context.fleet.records.metrics({}, ALL)).items.map(({ device, name }) => `${device} ${name}`).sort();

  it.each([
    ['two addresses go to their devices', ['one', 'two'], ['a a', 'b b']],
    ['one address, in step, are not guessed', ['one', 'one'], ['unidentified a', 'unidentified b']],
  ])('from %s', async (_, peers, expected) => {
    for (const i of [0, 1, 2]) for (const [n, id] of ['a', 'b'].entries()) await send(framesOf(id)[i], peers[n]);
    expect(await owners()).toEqual(expected);
  });

  it('count a retry once across a restart', async () => {
    const attempt = (loops: number) => [
      f.info('a'),
      f.reboot(4, 2),
      f.fault(),
      f.metrics(f.counter('n', loops, loops)),
    ];
    for (const frame of f.frames(attempt(6))) await send(frame);
    await context.restart();
    for (const frame of f.frames([...attempt(9), f.heartbeat()], 5)) await send(frame);
    expect((await context.fleet.records.metrics({}, ALL)).items.map(({ value }) => value)).toEqual([3, 6]);
    expect((await context.fleet.deviceList.page({}, ALL)).items).toMatchObject([
      { id: 'a', crashCount: 1, buildId: '0000000000000007' },
    ]);
  });
});
