import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { readGatewayConfig } from '../../src/cli/commands/gateway/config.js';
import { ServerClient } from '../../src/gateway/server-client.js';
import { listenAsBoard } from '../support/boards.js';
import { eventually, fieldtrace, SECRETS, start, startServer } from '../support/cli.js';
import { freePort } from '../support/free-port.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

function configFile(name: string, config: object, encoding = 'utf8') {
  writeFileSync(join(root, `${name}.json`), `\ufeff${JSON.stringify({ spool: `${name}-spool`, ...config })}`, encoding);
  return join(root, `${name}.json`);
}

function spooled(name: string, ending = '.batch') {
  const folder = join(root, `${name}-spool`);
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.includes('/') && file.endsWith(ending));
  return files.map((file) => readFileSync(join(folder, file), 'utf8')).join('');
}

const messages = async (server, device) =>
  (await server.get(`logs?limit=1000&device=${encodeURIComponent(device)}`)).items
    .map(({ message }) => message)
    .reverse();

it('loses and repeats nothing through a wrong key, and kills of itself and of the server', async () => {
  const port = await freePort();
  const serve = () => startServer(['--data', join(root, 'kills'), '--port', String(port)]);
  const boards = [await listenAsBoard(), await listenAsBoard()];
  const devices = ['../a', '../A'];
  const links = boards.map(({ at }, i) => ({ link: `tcp://${at}`, device: devices[i] }));
  const path = configFile('kills', { server: `http://127.0.0.1:${port}`, links });
  const sent = [];
  let server = await serve();
  for (let round = 0; round < 5; round++) {
    const gateway = start(['gateway', path], { INGEST_API_KEY: round === 0 ? 'wrong' : SECRETS.INGEST_API_KEY });
    await eventually(() => expect(boards.map(({ sockets }) => sockets.length)).toEqual([round + 1, round + 1]));
    const victim = round % 2 === 1 ? server : undefined;
    for (let i = 0; i < 30; i++) {
      sent.push(`this is line ${sent.length} of the console`);
      for (const { sockets } of boards) sockets[round].write(`${sent.at(-1)}\n`);
      if (i === 10 * round - 5) void victim?.stop('SIGKILL');
      await sleep(3);
    }
    await eventually(async () => {
      const stored = victim ? [] : await Promise.all(devices.map((device) => messages(server, device)));
      expect(`${spooled('kills')}${stored}`.split(sent.at(-1)).length).toBeGreaterThan(2);
    });
    if (round === 0) await eventually(() => expect(gateway.output.stderr).toContain('The ingest key is wrong'));
    await gateway.stop('SIGKILL');
    if (victim) server = await victim.done.then(serve);
  }
  const last = start(['gateway', path], SECRETS);
  await eventually(() => expect(boards[0].sockets).toHaveLength(6));
  await eventually(() => expect(spooled('kills')).toBe(''));
  for (const device of devices) expect(await messages(server, device)).toEqual(sent);
  expect(await fieldtrace(['gateway', path], { env: SECRETS })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Another gateway'),
  });
  expect((await last.stop()).status).toBe(0);
  await server.stop();
});

it('loses no line that it is killed 150 ms after, when it has not yet seen what the line is part of', async () => {
  const [server, { at, sockets }] = [await startServer(['--data', join(root, 'soon')]), await listenAsBoard()];
  const path = configFile('soon', { server: server.url, links: [{ link: `tcp://${at}`, device: 'd' }] });
  const rounds = [['short'], ['one line', 'and another, after which the format is known']];
  for (const [round, lines] of rounds.entries()) {
    const gateway = start(['gateway', path], SECRETS);
    await eventually(() => expect(sockets).toHaveLength(round + 1));
    sockets[round].write(lines.map((line) => `[00:00:01.000,000] <inf> app: ${line}\r\n`).join(''));
    await sleep(150);
    // On a busy machine it may not have had its turn yet.
    await eventually(async () => expect(spooled('soon', '') + (await messages(server, 'd'))).toContain(lines.at(-1)));
    await gateway.stop('SIGKILL');
  }
  const last = start(['gateway', path], SECRETS);
  await eventually(async () => expect(await messages(server, 'd')).toEqual(rounds.flat()));
  await Promise.all([last.stop(), server.stop()]);
});

it('keeps the newest when its spool is full, tells the server how much went, and never loads the database', async () => {
  const port = await freePort();
  const { at, sockets } = await listenAsBoard();
  const path = configFile(
    'full',
    { server: `http://127.0.0.1:${port}`, spoolMegabytes: 0.1, links: [{ link: `tcp://${at}`, device: 'd' }] },
    'utf16le',
  );
  const gateway = start(['gateway', path], SECRETS);
  await eventually(() => expect(sockets).toHaveLength(1));
  for (let i = 0; i < 300; i++) {
    sockets[0].write(`${String(i).padEnd(999, '.')}\n`);
    await sleep(1);
  }
  await eventually(() => expect(spooled('full')).toContain('299.'));
  expect(spooled('full').length).toBeLessThan(0.1 * 2 ** 20);
  expect(readFileSync(`/proc/${gateway.child.pid}/maps`, 'utf8')).not.toContain('duckdb');
  const dropped = /Dropped: ([\d,]+) bytes/.exec((await gateway.stop()).stderr)[1];

  const server = await startServer(['--data', join(root, 'full'), '--port', String(port)]);
  const again = start(['gateway', path], SECRETS);
  await eventually(() => expect(spooled('full')).toBe(''));
  const stored = await messages(server, 'd');
  expect(stored.filter((text) => text.startsWith('Output was lost'))).toEqual([
    expect.stringContaining(`${dropped} bytes`),
  ]);
  expect((stored.length - 1) * 1000 + Number(dropped.replace(',', ''))).toBe(300_000);
  await Promise.all([again.stop(), server.stop()]);
});

it.each([
  ['7', 7000],
  ['Thu, 01 Jan 1970 00:00:00 GMT', 0],
  ['Fri, 01 Jan 2999 00:00:00 GMT', 3600_000],
])('reads Retry-After: %s of a 429', async (header, retryAfterMs) => {
  const server = createServer((_, response) =>
    response.writeHead(429, { 'retry-after': header, connection: 'close' }).end(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const client = new ServerClient({ url: `http://127.0.0.1:${server.address().port}` });
  await expect(client.ingest(Buffer.from('a'), {})).rejects.toMatchObject({ code: 'unreachable', retryAfterMs });
});

it('takes the example of a configuration, and names what is wrong in another', () => {
  expect(readGatewayConfig('examples/gateway.json').links.map(({ shell }) => shell)).toEqual([true, false, false]);
  const wrong = configFile('wrong', { server: 'x', links: [{ link: 'COM3', device: 'a', baudrate: 9600 }] });
  expect(() => readGatewayConfig(wrong)).toThrow(/links\.0: .*baudrate/);
});
