import { createServer } from 'node:http';
import type { Shell } from '../shell/shell.js';
import { type ListeningBackend, type ListenOptions, listen, MAX_UNSENT_BYTES } from './listening.js';

const BUSY_BYTES = 64 * 1024;

export interface WebSocketOptions extends ListenOptions {
  /** The sites whose pages may connect, such as `http://localhost:5173`. Default: none. */
  origins?: readonly string[];
}

/** Messages in either direction are the console's text, as xterm.js's attach add-on has them. */
export async function serveWebSocket(shell: Shell, options: WebSocketOptions): Promise<ListeningBackend> {
  const { WebSocketServer } = await import('ws');
  const server = createServer((_request, response) => response.writeHead(426).end('This is a shell over WebSocket.\n'));
  const verifyClient = ({ origin }: { origin?: string }): boolean =>
    origin === undefined || (options.origins ?? []).includes(origin);
  // The server's own errors reach `listen`, and the library repeats them here.
  new WebSocketServer({ server, verifyClient, maxPayload: BUSY_BYTES })
    .on('error', () => undefined)
    .on('connection', (socket, request) => {
      const write = (text: string): void => {
        if (socket.bufferedAmount > MAX_UNSENT_BYTES) socket.terminate();
        else socket.send(text, () => session.refresh());
      };
      const port = { write, isBusy: () => socket.bufferedAmount > BUSY_BYTES, close: () => socket.close() };
      const session = shell.connect(port, { name: `websocket-${request.socket.remotePort}` });
      socket.on('message', (data: Buffer) => session.input(data));
      socket.on('close', () => session.close()).on('error', () => socket.terminate());
    });
  return listen(server, shell, options);
}
