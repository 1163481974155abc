import { once } from 'node:events';
import { connect } from 'node:net';
import { causeOf, FieldtraceError } from '../../model/errors.js';
import type { Link } from './link.js';

const KEEP_ALIVE_MS = 30_000;

export async function openTcp(address: string, defaultPort?: number): Promise<Link> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const port = Number(url?.port) || defaultPort;
  if (!url?.hostname || !port)
    throw new FieldtraceError(
      'usage',
      `"${address}" is not complete. Write it as ${address.split(':')[0]}://HOST:PORT.`,
    );
  const socket = connect({ host: url.hostname.replace(/^\[|\]$/g, ''), port, noDelay: true });
  await once(socket, 'connect').catch((error: unknown) => {
    const cause = `Cannot connect to ${url.hostname}:${port} (${causeOf(error)}).`;
    throw new FieldtraceError('link', `${cause} Check that the board or its bridge listens there.`);
  });
  socket.setKeepAlive(true, KEEP_ALIVE_MS);
  // Reading reports an error, even one that came before the reading began.
  socket.on('error', () => undefined);

  let isClosed = false;
  return {
    output: (async function* () {
      try {
        yield* socket;
      } catch (error) {
        if (!isClosed)
          throw new FieldtraceError('link', `The connection to ${url.hostname}:${port} broke (${causeOf(error)}).`);
      }
    })(),
    input: socket,
    close() {
      isClosed = true;
      socket.destroy();
    },
  };
}
