import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { ShellClient } from '../../src/index.js';

export const SIM = `exec:"${process.execPath}" dist/cli/launcher.cjs sim`;

/** A TCP port on which the test plays a board. */
export async function listenAsBoard(onConnection = (_socket) => undefined) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => undefined));
    onConnection(socket);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { at: `127.0.0.1:${server.address().port}`, sockets };
}

export async function openClient(address: string, options = {}) {
  const client = await ShellClient.open(address, { timeoutMs: 60_000, ...options });
  onTestFinished(() => client.close());
  const events = [];
  client.on('line', ({ text }) => events.push(text));
  return { client, events };
}
