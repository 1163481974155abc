import type { IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import type { ErrorBody } from '../model/api.js';
import { causeOf, type ErrorCode, FieldtraceError } from '../model/errors.js';
import { parseShellMessage, type ShellMessage } from '../model/shell.js';

const PING_MS = 15_000;
/** A reader that is this far behind is not reading. */
const MAX_UNSENT_BYTES = 4 * 2 ** 20;
export const MAX_FRAME_BYTES = 2 ** 20;

export interface RelayListener {
  onBytes(bytes: Uint8Array): void;
  onMessage(message: ShellMessage): void;
  /** With the cause, if the connection could not be made. */
  onClose(error?: FieldtraceError): void;
}

/** One WebSocket of the relay, at either end. It closes by itself when the other end has vanished. */
export class RelaySocket {
  constructor(
    private readonly socket: WebSocket,
    listener: RelayListener,
  ) {
    let isAlive = true;
    const watchdog = setInterval(() => {
      if (!isAlive) socket.terminate();
      else if (socket.readyState === WebSocket.OPEN) socket.ping();
      isAlive = false;
    }, PING_MS).unref();
    socket.on('pong', () => {
      isAlive = true;
    });
    socket.on('message', (data: Buffer, isBinary) => {
      // What still comes after we have hung up is from one who may have been thrown out.
      if (socket.readyState !== WebSocket.OPEN) return;
      const message = isBinary ? undefined : parseShellMessage(data.toString());
      if (isBinary) listener.onBytes(data);
      else if (message) listener.onMessage(message);
    });
    socket.on('error', () => undefined);
    socket.on('close', () => {
      clearInterval(watchdog);
      listener.onClose();
    });
  }

  send(data: Uint8Array | ShellMessage): void {
    const { socket } = this;
    if (socket.readyState !== WebSocket.OPEN) return;
    if (socket.bufferedAmount > MAX_UNSENT_BYTES) socket.terminate();
    else if (!(data instanceof Uint8Array)) socket.send(JSON.stringify(data));
    else for (let at = 0; at < data.length; at += MAX_FRAME_BYTES) socket.send(data.subarray(at, at + MAX_FRAME_BYTES));
  }

  close(): void {
    this.socket.close();
    setTimeout(() => this.socket.terminate(), 1000).unref();
  }
}

export function dial(url: URL, headers: Record<string, string>, listener: RelayListener): RelaySocket {
  const socket = new WebSocket(url, { headers, maxPayload: MAX_FRAME_BYTES });
  let failure: FieldtraceError | undefined;
  socket.on('error', (error) => {
    failure ??= new FieldtraceError('unreachable', `Cannot reach the server at ${url.origin} (${causeOf(error)}).`);
  });
  socket.on('unexpected-response', async (_, response: IncomingMessage) => {
    const { error } = ((await json(response).catch(() => undefined)) ?? {}) as Partial<ErrorBody>;
    failure = new FieldtraceError(
      (error?.code as ErrorCode | undefined) ?? 'unreachable',
      error?.message ??
        `${url.origin} answered ${response.statusCode}. A proxy in between must let WebSockets through.`,
    );
    socket.terminate();
  });
  return new RelaySocket(socket, { ...listener, onClose: () => listener.onClose(failure) });
}
