import { join } from 'node:path';
import { Readable } from 'node:stream';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Shell } from '../../src/device/index.js';
import { serveSmpSerial, serveSmpUdp, smpResponder } from '../../src/device/node/index.js';
import { readSmp } from '../../src/formats/smp/packet.js';
import { openBle } from '../../src/gateway/links/ble.js';
import { Radio } from '../../src/gateway/links/ble-radio.js';
import { SMP_GATT } from '../../src/gateway/links/smp.js';
import { SmpTerminal } from '../../src/gateway/links/smp-terminal.js';
import { overGatt } from '../../src/gateway/links/smp-transports.js';
import { StatusRunner } from '../../src/gateway/shell/statuses.js';
import { Controller, loadNoble } from '../support/ble-controller.js';
import { openClient } from '../support/boards.js';
import { eventually } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { run } from '../support/firmware.js';
import { toolFolder } from '../support/on-demand.js';
import { launch, startPtyPair, watch } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const folders = [scratchFolder(), scratchFolder()];
const newShell = (options = {}) =>
  new Shell(options).add(
    { name: 'say', run: ({ args, print }) => print(args.join(' ')) },
    { name: 'hang', run: ({ readKey }) => readKey().then(() => 0) },
  );

function closing(backend) {
  onTestFinished(() => backend.close());
  return backend;
}

describeWith(['python3-venv', 'socat'], "against PyPI's smpclient", () => {
  let python: string;
  beforeAll(() => {
    const folder = toolFolder('smpclient', (place) => {
      run('python3', ['-m', 'venv', place]);
      run(join(place, 'bin', 'pip'), ['install', 'smpclient[serial]==7.4.0', 'smp==4.3.0']);
    });
    python = join(folder, 'bin', 'python');
  }, 300_000);
  const peer = (...args: string[]) => launch(python, ['test/boards/smp-peer.py', ...args]);

  it.each(['udp', 'serial'])('the link runs commands over %s', async (carrier) => {
    const { ends } = carrier === 'serial' ? await startPtyPair(folders[0]) : { ends: [] };
    const board = peer(carrier, ...ends.slice(0, 1));
    await board.output.shows('\n');
    const { client, events } = await openClient(`smp:${ends[1] ?? `udp://127.0.0.1:${board.output.text.trim()}`}`);
    const runner = new StatusRunner(client);
    const long = `say "a b" ${'é'.repeat(90)}`;
    expect(await runner.run(long)).toMatchObject({ output: long.toUpperCase(), status: 0 });
    expect(await runner.run('fail')).toMatchObject({ output: 'FAIL', status: -22 });
    expect(await runner.run('absent')).toMatchObject({ output: expect.stringContaining('GRP_SHELL'), status: -5 });
    expect(events).toEqual(carrier === 'serial' ? Array(3).fill('[00:00:01.000,000] <inf> app: busy') : []);
  });

  it.each(['udp', 'serial'])('the backend answers over %s', async (carrier) => {
    const { ends } = carrier === 'serial' ? await startPtyPair(folders[1]) : { ends: [] };
    const backend = closing(
      await (ends[0] ? serveSmpSerial(newShell(), { path: ends[0] }) : serveSmpUdp(newShell(), { port: 0 })),
    );
    const { output, errors, exit } = peer('ask', ends[1] ?? String(backend.port));
    expect((await exit)[0], errors.text).toBe(0);
    expect(JSON.parse(output.text)).toEqual([`${'é'.repeat(100)}\r\n`, 0, -8, 'hello', 8]);
  });
});

describe('SMP', () => {
  it('gives up a command that does not end, and says when nothing listens', async () => {
    const backend = await serveSmpUdp(newShell(), { port: 0, timeoutMs: 50 });
    const { client } = await openClient(`smp:udp://127.0.0.1:${backend.port}`);
    expect((await client.run('hang')).output).toBe('The command did not end in time (SMP error 4).');
    await backend.close();
    await expect(client.run('say')).rejects.toThrow('cannot be reached');
  });

  it('does not get round a password unasked', () => {
    expect(() => smpResponder(newShell({ login: { password: 'x' } }))).toThrow('skipsLogin');
  });

  it('goes over Bluetooth in pieces of the MTU', async () => {
    const controller = new Controller();
    const newAdapter = loadNoble(() => controller);
    const [{ id, from }] = SMP_GATT.services;
    const board = controller.addBoard('Pump', [id, from, from]);
    const link = new SmpTerminal(overGatt(await openBle('', new Radio(async () => newAdapter()), SMP_GATT)));
    onTestFinished(() => link.close());
    const seen = watch(Readable.from(link.output));
    link.input.write('say hello over the airx\x7f\r');
    await eventually(() => expect(readSmp(Buffer.concat(board.commands))).toBeDefined());
    const answer = await smpResponder(newShell())(Buffer.concat(board.commands));
    for (let at = 0; at < answer.length; at += 20) board.say(answer.subarray(at, at + 20));
    await seen.shows('\r\nhello over the air\r\nsmp:~$ ');
  });
});
