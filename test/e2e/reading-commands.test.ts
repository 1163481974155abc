import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { eventually, fieldtrace, jsonLines, SECRETS, start, startServer } from '../support/cli.js';
import { demoFile } from '../support/fleet.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const serve = (...args) => startServer(['--data', join(root, 'data'), ...args]);
let server: Awaited<ReturnType<typeof serve>>;
const env = () => ({ ...SECRETS, FIELDTRACE_SERVER: server.url });
const cli = (...words) => fieldtrace(words, { env: env() });
const out = async (...words) => (await cli(...words)).stdout;
const log = (device, text, headers = {}) => server.ingest(text, { 'x-device-id': device, ...headers });

beforeAll(async () => {
  server = await serve();
  await cli('symbols', 'upload', 'demo/pump-1.4.2.elf', '--software-version', '1.4.2');
  for (const device of ['pump-1', 'pump-2']) await log(device, demoFile('dry-pipe-1.4.2.log'));
  await eventually(async () => expect((await server.get('issues')).items).toMatchObject([{ count: 2 }]));
});

it('lists an issue with its place, and shows it as text, Markdown and JSON', async () => {
  const [{ id }] = (await server.get('issues')).items;
  expect(await out('issues', 'list')).toMatch(/division by zero +per_pulse at pump\.c:30\n/);
  expect(await out('issues', 'show', id)).toMatch(
    /2 times on 2 devices.*Nothing stands out.*Device +pump-2.*only 0 pulses.*#0 +0x\w+ per_pulse/s,
  );
  expect(await out('issues', 'show', id, '--markdown')).toMatch(/^# Usage fault.*## Backtrace.*only 0 pulses/s);
  expect(jsonLines(await out('issues', 'show', id, '--json', '--lines', '2'))).toMatchObject([
    { issue: { id }, crash: { device: 'pump-2' }, suspects: [], linesBefore: [{ module: 'pump' }, { module: 'flow' }] },
  ]);
  expect(await cli('issues', 'show', 'a/b')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no issue a/b'),
  });
});

it('finds an issue by its function, and by its assignee', async () => {
  const [{ id }] = jsonLines(
    await out('issues', 'list', '--search', 'per_pulse', '--software-version', '1.4.2', '--json'),
  );
  expect(await out('issues', 'list', '--assignee', 'pumps', '--json')).toBe('');
  await cli('issues', 'assign', id, 'pumps');
  expect(await out('issues', 'list', '--assignee', 'pumps', '--sort', 'count')).toContain(id);
});

it('lists crashes and shows one', async () => {
  const crashes = jsonLines(await out('crashes', 'list', '--limit', '1', '--json'));
  expect(crashes).toMatchObject([{ device: 'pump-2' }]);
  expect(await out('crashes', 'list', '--device', 'pump-1')).toMatch(
    /^id .*\n\d+ .*pump-1 .*per_pulse at pump\.c:30\n$/,
  );
  expect(await out('crashes', 'show', crashes[0].id)).toMatch(/Software +pump 1\.4\.2.*only 0 pulses.*flow_update/s);
});

it('prints the last lines oldest first, over several pages, and lets none steer the terminal', async () => {
  const lines = Array.from({ length: 1200 }, (_, i) => `line ${i}`);
  await log('chatty', `${lines.join('\n')}\n`);
  const printed = jsonLines(await out('logs', '--device', 'chatty', '-n', '1100', '--json'));
  expect(printed.map(({ message }) => message)).toEqual(lines.slice(100));

  await log('odd', `${JSON.stringify({ type: 'log', level: 'error', message: 'clear \x1b[2J' })}\n`);
  expect(await out('logs', 'CLEAR', '--level', 'error')).toMatch(/^odd \S+ ERR clear \\x1b\[2J\n$/);
});

it('follows from the end, past an old backlog and over a restart of the server', async () => {
  await log('live', 'first\nsecond\n');
  await log('live', 'backlog\n', { 'x-age-ms': '3600000' });
  const follower = start(['logs', '--device', 'live', '-n', '1', '--follow'], env());
  const words = () => follower.output.stdout.match(/[a-z]+$/gm);
  await eventually(() => expect(words()).toEqual(['second']));
  await log('live', 'third\n');
  await eventually(() => expect(words()).toEqual(['second', 'third']));

  await server.stop();
  await eventually(() => expect(follower.output.stderr).toContain('Trying again'));
  server = await serve('--port', new URL(server.url).port);
  await log('live', 'fourth\n');
  await eventually(() => expect(words()).toEqual(['second', 'third', 'fourth']));
  await follower.stop();
});
