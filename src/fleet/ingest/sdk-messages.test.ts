import { expect, it } from 'vitest';
import { useFleet } from '../../../test/support/fleet.js';
import { chunked, counter, crashFields, logField, message } from '../../../test/support/sdk-messages.js';
import { bytesOf, faultLines } from '../../../test/support/zephyr-text.js';
import { writeChunks } from '../../formats/sdk/chunk.js';

const context = useFleet();
const ALL = { limit: 1000 };
const WEEK_AND_A_DAY = 8 * 24 * 3600_000;
const send = (bytes, options = {}) => context.fleet.ingest.submit({ bytes, ...options });
const sendMessage = (fields, identity = {}, options = {}) => send(chunked(message(fields, identity)), options);
const devices = async () => (await context.fleet.deviceList.page({}, ALL)).items;
const values = async () => (await context.fleet.records.metrics({}, ALL)).items.map(({ value }) => value);
const timeline = async (device = 'd') => (await context.fleet.records.timeline(device, ALL)).items.toReversed();

it('puts together the interleaved chunks of two devices behind one gateway, across a restart', async () => {
  const [a, b] = ['a', 'b'].map((device, i) => writeChunks(message(counter(i), { device }), 20));
  for (const chunk of [...a.slice(1), ...b.slice(0, -1)]) await send(chunk, { device: 'gateway' });
  await context.restart();
  expect(await values()).toEqual([]);
  await Promise.all([a[0], b.at(-1), a[0]].map((chunk) => send(chunk, { device: 'gateway' })));
  expect((await values()).sort()).toEqual([0, 1]);
  expect((await devices()).map(({ id }) => id).sort()).toEqual(['a', 'b']);
});

it('counts a gap until it is filled, and a resend not at all', async () => {
  for (const sequence of [0, 3, 3]) await sendMessage(counter(sequence), { sequence });
  expect(await devices()).toMatchObject([{ missingMessages: 2, hardwareVersion: 'hw' }]);
  await sendMessage(counter(1), { sequence: 1 });
  expect(await devices()).toMatchObject([{ missingMessages: 1 }]);
  expect(await values()).toEqual([1, 3, 0]);
});

it('keeps the data of two power-ups that drew the same boot id', async () => {
  for (const value of [1, 2]) await sendMessage(counter(value));
  expect([await values(), (await devices())[0].missingMessages]).toEqual([[2, 1], 0]);
});

it('stores a line once that is collected and then comes again with the crash', async () => {
  await sendMessage(logField(0, ['a', 'b']));
  await sendMessage({ ...logField(1, ['b', 'b']), ...crashFields() }, { sequence: 1 });
  const crash = (await timeline()).at(-1);
  expect((await context.fleet.records.logsBefore(crash.id, ALL)).items.map((item) => item.message)).toEqual([
    'b',
    'b',
    'a',
  ]);
});

it('files a crash from before an update under the old version and before the new boot', async () => {
  const old = message(crashFields(), { version: '1', boot: 1, uptime: 500 });
  const current = [{ 3: [8, 0] }, counter(1)].map((fields, sequence) =>
    message(fields, { version: '2', boot: 2, sequence, uptime: sequence * 3600_000 }),
  );
  await send(Buffer.concat([old, ...current].map((bytes) => chunked(bytes))));
  const [crash, reboot] = await timeline();
  expect([crash, reboot]).toMatchObject([
    { type: 'crash', softwareVersion: '1' },
    { reason: 'FirmwareUpdate', softwareVersion: '2' },
  ]);
  expect(Date.parse(reboot.receivedAt) - Date.parse(reboot.time)).toBe(3600_000);
  await sendMessage(counter(0), { version: '1', boot: 1, sequence: 1 });
  expect(await devices()).toMatchObject([{ softwareVersion: '2' }]);
});

it("makes one crash of a console's fault text and the SDK's report of it", async () => {
  await send(bytesOf(faultLines()), { device: 'd' });
  await sendMessage(crashFields(), { build: 'ab' });
  expect((await context.fleet.crashes.page({}, ALL)).items).toMatchObject([
    { buildId: 'ab', registers: { r4: '0x00000009' } },
  ]);
});

it('keeps trace events of different names in different issues, and out of the count of crashes', async () => {
  for (const [sequence, name] of ['a', 'b', 'a'].entries())
    await sendMessage({ 6: [name, 0x101, 0x201] }, { sequence });
  const { items } = await context.fleet.issues.page({}, ALL);
  expect(items.map(({ title, count }) => [title, count]).sort()).toEqual([
    ['Trace event: a', 2],
    ['Trace event: b', 1],
  ]);
  expect(await devices()).toMatchObject([{ crashCount: 0 }]);
});

it('shows with a trace event the lines that were collected after it', async () => {
  await sendMessage({ 6: ['a', 0x101, 0x201] });
  await sendMessage(logField(0, ['earlier']), { sequence: 1 });
  const { items } = await context.fleet.records.logsBefore((await timeline()).at(-1).id, ALL);
  expect(items).toMatchObject([{ message: 'earlier' }]);
});

it('gives back metric values that JSON has no number for', async () => {
  await sendMessage({
    5: [
      [1, 'big', 2n ** 63n - 1n],
      [1, 'nan', Number.NaN],
      [3, 'text', '12'],
      [4, 'spread', 1.5, Infinity, Infinity, 2],
    ],
  });
  expect((await context.fleet.records.latestMetrics('d')).items).toMatchObject([
    { value: '9223372036854775807' },
    { value: 'NaN' },
    { min: 1.5, max: 'Infinity', sum: 'Infinity', count: 2 },
    { value: '12' },
  ]);
});

it('reports chunks that stay incomplete for a week, but not late repeats of a whole message', async () => {
  const [whole, broken] = [0, 1].map((sequence) => writeChunks(message(counter(1), { sequence }), 20));
  for (const chunk of [...whole, whole[0], broken[1]]) await send(chunk, { device: 'd' });
  await context.fleet.ingest.expire();
  expect(await timeline()).toEqual([]);
  await context.fleet.ingest.expire(Date.now() + WEEK_AND_A_DAY);
  expect(await timeline()).toMatchObject([
    { type: 'skipped', bytes: 11, reason: expect.stringContaining('never arrived') },
  ]);
});
