import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { SerialPort } from 'serialport';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Shell } from '../../src/device/index.js';
import { serveTelnet } from '../../src/device/node/index.js';
import { openLink } from '../../src/gateway/links/open-link.js';
import { listenAsBoard, openClient } from '../support/boards.js';
import { eventually, fieldtrace, jsonLines, start } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { launch, startPtyPair } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

describeWith(['socat'], 'a serial port', () => {
  it('is set to its baud rate, and opened again after an unplug', async () => {
    let attach: ReturnType<typeof start>;
    for (const word of ['before', 'after']) {
      const { ends, unplug } = await startPtyPair(root);
      const board = new SerialPort({ path: ends[0], baudRate: 9600 }).on('error', () => undefined);
      await once(board, 'open');
      attach ??= start(['attach', ends[1], '--baud', '9600']);
      await eventually(() => {
        board.write(`<inf> app: ${word}\r\n`);
        expect(attach.output.stdout).toContain(`INF app: ${word}`);
      });
      await launch('stty', ['-F', ends[1]]).output.shows('speed 9600');
      await new Promise((resolve) => board.close(resolve));
      await unplug();
      await eventually(() => expect(attach.output.stderr).toMatch(/Waiting for it.\n$/));
    }
    expect((await attach.stop()).status).toBe(0);
  });
});

it('says how to find a serial port that is not there, and lists those that are', async () => {
  const missing = await fieldtrace(['attach', `${root}/ttyACM9`]);
  expect(missing).toMatchObject({ status: 1, stderr: expect.stringContaining('fieldtrace ports') });
  const { status, stdout } = await fieldtrace(['ports', '--json']);
  expect([status, jsonLines(stdout).filter(({ path }) => !path)]).toEqual([0, []]);
});

describe('telnet', () => {
  it('never subnegotiates, and escapes what must be', async () => {
    const received = [];
    const { at } = await listenAsBoard((socket) => {
      socket.on('data', (bytes) => received.push(...bytes) >= 16 && socket.end());
      socket.write(Uint8Array.of(255, 253, 31, 255, 253, 24, 255, 251, 1, 104, 105));
    });
    const link = await openLink(`telnet://${at}`);
    link.input.write(Uint8Array.of(255, 13));
    expect(await text(link.output)).toBe('hi');
    expect(link.isEchoing()).toBe(true);
    expect(received).toEqual([255, 253, 3, 255, 253, 1, 255, 255, 13, 0, 255, 252, 31, 255, 252, 24]);
  });

  it('reaches a shell, through its login', async () => {
    const backend = await serveTelnet(new Shell({ login: { password: 'pw' } }), { port: 0 });
    onTestFinished(() => backend.close());
    const { client } = await openClient(`telnet://127.0.0.1:${backend.port}`);
    expect([(await client.run('pw')).output, (await client.run('retval')).output]).toEqual(['', '0']);
  });
});

it.each([
  'SEGGER J-Link V7.94 - Real time terminal output\r\nSEGGER J-Link OB V1.0, SN=1\r\nProcess: JLinkExe\r\n',
  '',
])('RTT gives the channel without the greeting %j', async (greeting) => {
  const asked = [];
  const { at } = await listenAsBoard((socket) =>
    socket.once('data', async (request) => {
      asked.push(String(request));
      for (const character of `${greeting}SEGG\n`) await new Promise((resolve) => socket.write(character, resolve));
      socket.end();
    }),
  );
  expect(await text((await openLink(`rtt://${at}?channel=1`)).output)).toBe('SEGG\n');
  expect(asked).toEqual(['$$SEGGER_TELNET_ConfigStr=RTTCh;1$$']);
});
