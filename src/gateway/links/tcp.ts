import { once } from 'node:events';
import { connect } from 'node:net';
import { FieldtraceError, messageOf, systemCodeOf } from '../../model/errors.js';
import type { Link } from './link.js';

const KEEP_ALIVE_MS = 30_000;

export async function openTcp(address: string): Promise<Link> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url?.port) throw new FieldtraceError('usage', `"${address}" is not a TCP link. Write it as tcp://HOST:PORT.`);
  const socket = connect({ host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port), noDelay: true });
  const causeOf = (error: unknown): string => systemCodeOf(error) ?? messageOf(error);
  await once(socket, 'connect').catch((error: unknown) => {
    const cause = `Cannot connect to ${url.host} (${causeOf(error)}).`;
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
        if (!isClosed) throw new FieldtraceError('link', `The connection to ${url.host} broke (${causeOf(error)}).`);
      }
    })(),
    input: socket,
    close() {
      isClosed = true;
      socket.destroy();
    },
  };
}
