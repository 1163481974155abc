import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { SIM } from '../support/boards.js';
import { eventually, fieldtrace, SECRETS, start, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { launch, startMosquitto } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

it('runs an hour of virtual time the same way twice', async () => {
  const run = () => fieldtrace(['sim', '--seed', '3', '--stop-at', '3600']);
  const first = await run();
  expect([first.status, first.stdout.match(/app: temperature/g).length]).toEqual([0, 360]);
  expect(await run()).toEqual(first);
});

it("refuses an unknown profile, and a flash file that is someone else's", async () => {
  writeFileSync(join(root, 'notes'), '{"mine":1}');
  expect(await fieldtrace(['sim', 'toaster'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('sensor-node'),
  });
  expect((await fieldtrace(['sim', '--flash', join(root, 'notes')])).status).toBe(1);
  expect(readFileSync(join(root, 'notes'), 'utf8')).toBe('{"mine":1}');
});

describeWith(['mosquitto', 'mosquitto-clients'], 'sensor-node', () => {
  it('publishes JSON to Mosquitto with the credentials of an earlier run', async () => {
    const port = await startMosquitto(root);
    const board = ['sensor-node', '--flash', join(root, 'flash'), '--broker', `mqtt://127.0.0.1:${port}`];
    await fieldtrace([
      'exec',
      `${SIM} ${board.join(' ')}`,
      'modules NINAW156 provision net',
      'modules MQTT save a b c',
    ]);
    const { output, exit } = launch('mosquitto_sub', [
      '-h',
      '127.0.0.1',
      '-p',
      String(port),
      '-t',
      'sensor/data',
      '-C',
      '1',
    ]);
    const sim = start(['sim', ...board, '--speed', '20']);
    sim.child.stdin.write('functions wifi_start\r');
    await exit;
    expect(JSON.parse(output.text)).toMatchObject({
      temperature: expect.closeTo(21, 0),
      battery_mv: expect.any(Number),
    });
    expect((await sim.stop()).status).toBe(0);
  });
});

it.each(['http', 'mqtt'])('a fleet reaches the server whole over %s', async (way) => {
  const server = await startServer(['--data', join(root, way)]);
  const target = way === 'http' ? ['--server', server.url] : ['--broker', `mqtt://127.0.0.1:${server.portOf('mqtt')}`];
  const { stdout } = await fieldtrace(['sim', 'fleet', '--devices', '30', ...target], { env: SECRETS });
  const { items } = await server.get('devices?limit=1000');
  expect([items.length, items.filter(({ missingMessages }) => missingMessages)]).toEqual([30, []]);
  await eventually(async () => {
    const crashes = (await server.get('crashes?limit=1000')).items.filter(({ event }) => !event);
    expect(stdout).toContain(`with ${crashes.length} crashes`);
    expect(Date.now() - Date.parse(crashes.at(-1).time)).toBeGreaterThan(5 * 86_400_000);
  });
  await server.stop();
});
