import { once } from 'node:events';
import { type AddressInfo, BlockList, isIP, type Server, type Socket } from 'node:net';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Shell } from '../shell/shell.js';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** A reader that has fallen this far behind is not reading, and is cut off. */
export const MAX_UNSENT_BYTES = 4 * 2 ** 20;

export interface ListenOptions {
  /** 0 picks a free one. */
  port: number;
  /** Any but a loopback address needs a shell with a login. Default: 127.0.0.1. */
  host?: string;
  /** Default: 16. */
  maxSessions?: number;
}

export interface Backend {
  close(): Promise<void>;
}

export interface ListeningBackend extends Backend {
  port: number;
}

export function isLoopback(host: string): boolean {
  const address = host.replace(/^\[|\]$/g, '');
  return (
    host === 'localhost' || (isIP(address) !== 0 && LOOPBACK.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4'))
  );
}

export function requireLogin(shell: Shell, host: string): void {
  if (shell.login || isLoopback(host)) return;
  throw new FieldtraceError(
    'usage',
    `A shell on ${host} can be reached from other machines. Give it a login: new Shell({ login: { password } }).`,
  );
}

export async function listen(
  server: Server,
  shell: Shell,
  { port, host = '127.0.0.1', maxSessions = 16 }: ListenOptions,
): Promise<ListeningBackend> {
  requireLogin(shell, host);
  const sockets = new Set<Socket>();
  server.maxConnections = maxSessions;
  server.on('connection', (socket: Socket) => {
    sockets.add(socket.setNoDelay().setKeepAlive(true, 60_000));
    socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy());
  });
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new FieldtraceError('cannot-listen', `The shell cannot listen on ${host}:${port} (${messageOf(error)}).`);
  });
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = once(server.close(), 'close');
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}
