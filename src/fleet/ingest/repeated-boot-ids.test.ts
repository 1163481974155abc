import { expect, it } from 'vitest';
import { useFleet } from '../../../test/support/fleet.js';
import { chunked, counter, crashFields, logField, message } from '../../../test/support/sdk-messages.js';

const context = useFleet();
const ALL = { limit: 100 };
const REBOOT = { 3: [1, 0] };

/** The messages of one power-up of a device without entropy. Its first two are the same each time. */
const powerUp = (...rest) =>
  [REBOOT, logField(0, ['starting']), ...rest].map((fields, sequence) =>
    chunked(message(fields, { sequence, uptime: 1000 * (sequence + 1) })),
  );
const FIRST = powerUp(logField(1, ['first']), counter(1));
const SECOND = powerUp(logField(1, ['second']), crashFields());
const STORY = ['reboot', 'starting', 'first', 'reboot', 'starting', 'second', 'crash'];

async function send(...uploads) {
  for (const bytes of uploads) await context.fleet.ingest.submit({ bytes });
}

async function story() {
  const { items } = await context.fleet.records.timeline('d', ALL);
  return items.toSorted((a, b) => a.id - b.id).map(({ type, message }) => message ?? type);
}

it.each([
  ['a message at a time', [...FIRST, ...SECOND]],
  ['all at once', [Buffer.concat([...FIRST, ...SECOND])]],
  ['each twice', [...FIRST, ...SECOND].flatMap((bytes) => [bytes, bytes])],
  ['each power-up twice, and then all again', [...FIRST, ...FIRST, ...SECOND, ...SECOND, ...FIRST, ...SECOND]],
])('tells two power-ups apart that are sent %s', async (_, uploads) => {
  await send(...uploads);
  expect(await story()).toEqual(STORY);
  const [crash] = (await context.fleet.crashes.page({}, ALL)).items;
  expect((await context.fleet.records.logsBefore(crash.id, ALL)).items.map(({ message }) => message)).toEqual([
    'second',
    'starting',
  ]);
  expect((await context.fleet.deviceList.page({}, ALL)).items).toMatchObject([{ missingMessages: 0 }]);
});

it('does so across a restart, and when the first power-up lost a message', async () => {
  await send(
    FIRST[0],
    FIRST[1],
    FIRST[2],
    chunked(message(counter(1), { sequence: 5, uptime: 9000 })),
    SECOND[0],
    SECOND[1],
  );
  await context.restart();
  await send(SECOND[2], SECOND[3]);
  expect(await story()).toEqual(STORY);
});

it('takes a resend that the boot goes on from for what it is', async () => {
  await send(FIRST[0], FIRST[1], ...FIRST);
  expect(await story()).toEqual(STORY.slice(0, 3));
});

it('sees a new power-up by an uptime that falls while the numbers rise', async () => {
  await send(
    chunked(message(logField(0, ['old']), { uptime: 90_000 })),
    chunked(message(crashFields(), { sequence: 3, uptime: 2000 })),
  );
  const [crash] = (await context.fleet.crashes.page({}, ALL)).items;
  expect((await context.fleet.records.logsBefore(crash.id, ALL)).items).toEqual([]);
});
