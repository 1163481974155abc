import { PassThrough, Writable } from 'node:stream';
import { type ErrorCode, FieldtraceError } from '../../model/errors.js';
import { apiUrl, DEFAULT_SERVER } from '../../relay/api-url.js';
import { dial } from '../../relay/socket.js';
import type { Link, LinkOptions } from './link.js';

/** A device's shell, through the server. */
export function openRemote(device: string, { server = DEFAULT_SERVER, token, takeOver }: LinkOptions): Promise<Link> {
  if (!token)
    throw new FieldtraceError(
      'usage',
      'A remote shell needs the admin token. Set FIELDTRACE_ADMIN_TOKEN or give --token.',
    );
  const url = apiUrl(server, 'shells/open', { device, takeOver: takeOver ? 'true' : undefined });
  const received = new PassThrough();
  let failure: FieldtraceError | undefined;
  let isClosed = false;
  return new Promise((resolve, reject) => {
    const link: Link = {
      output: (async function* () {
        yield* received;
        if (!isClosed) throw failure;
      })(),
      input: new Writable({
        write(bytes: Buffer, _, done) {
          socket.send(bytes);
          done();
        },
      }),
      resize: (columns, rows) => socket.send({ type: 'resize', columns, rows }),
      close() {
        isClosed = true;
        socket.close();
      },
    };
    const socket = dial(
      url,
      { authorization: `Bearer ${token}` },
      {
        onBytes: (bytes) => received.write(bytes),
        onMessage(message) {
          if (message.type === 'open') resolve({ ...link, isLineBased: message.isLineBased });
          if (message.type === 'close')
            failure = new FieldtraceError((message.code as ErrorCode) ?? 'link', message.reason);
        },
        onClose(error) {
          failure ??= error ?? new FieldtraceError('link', 'The connection to the server broke.');
          reject(failure);
          received.end();
        },
      },
    );
  });
}
