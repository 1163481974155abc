import { createServer, type Socket } from 'node:net';
import { Telnet, TelnetCodec, TelnetOption } from '../../formats/telnet/codec.js';
import type { Session, SessionOptions } from '../shell/interfaces.js';
import type { Shell } from '../shell/shell.js';
import { type ListeningBackend, type ListenOptions, listen } from './listening.js';
import { connectStream } from './stream-port.js';

/** Any web page can make a browser post lines to a loopback port, but not without this in front. */
const HTTP_REQUEST = /^[A-Z]{3,7} \/\S*(?: HTTP\/|$)/;

function serve(
  shell: Shell,
  options: ListenOptions,
  begin: (socket: Socket) => [Session, (bytes: Buffer) => void],
): Promise<ListeningBackend> {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    const [session, onData] = begin(socket);
    socket.once('data', (first: Buffer) => HTTP_REQUEST.test(first.toString('latin1')) && session.close());
    socket.on('data', onData).on('end', () => session.endInput());
  });
  return listen(server, shell, options);
}

/** A session for each connection, with nothing but the console's bytes. */
export function serveTcp(shell: Shell, options: ListenOptions & SessionOptions): Promise<ListeningBackend> {
  return serve(shell, options, (socket) => {
    const session = connectStream(shell, socket, { name: `tcp-${socket.remotePort}`, ...options });
    return [session, (bytes) => session.input(bytes)];
  });
}

/** Asks the client for character mode and its window size, so that Tab, history and wrapping work. */
export function serveTelnet(shell: Shell, options: ListenOptions): Promise<ListeningBackend> {
  return serve(shell, options, (socket) => {
    const { echo, suppressGoAhead, windowSize } = TelnetOption;
    const codec = new TelnetCodec({
      local: [echo, suppressGoAhead],
      remote: [windowSize],
      send: (bytes) => socket.write(bytes),
    });
    codec.offer();
    // UTF-8 never has the byte 255, so output needs no escaping.
    const session = connectStream(shell, socket, { name: `telnet-${socket.remotePort}`, endsOnCtrlD: true });
    const onData = (input: Buffer): void => {
      const wasEchoing = codec.uses(echo);
      const events = codec.push(input);
      if (codec.uses(echo) !== wasEchoing) session.editor.isEchoing = !wasEchoing;
      for (const event of events) {
        if (event.kind === 'data') session.input(event.bytes);
        if (event.kind === 'command' && event.command === Telnet.interrupt) session.input('\x03');
        if (event.kind === 'command' && event.command === Telnet.areYouThere) session.write('[yes]\n');
        if (event.kind === 'subnegotiation' && event.option === windowSize && event.bytes.length === 4) {
          const size = Buffer.from(event.bytes);
          session.resize(size.readUint16BE(0), size.readUint16BE(2));
        }
      }
    };
    return [session, onData];
  });
}
