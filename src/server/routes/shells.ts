import websocket from '@fastify/websocket';
import type { FastifyRequest } from 'fastify';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { ShellLine, ShellUser } from '../../model/shell.js';
import { MAX_FRAME_BYTES, RelaySocket } from '../../relay/socket.js';
import { API_ROOT, type Api } from '../api.js';
import { adminOf, isFromOwnPage } from '../guard.js';
import { deviceQuery, idParameter, label } from '../schemas.js';

const ROOT = `${API_ROOT}/shells`;
const ofDevice = z.object({ device: label });

export async function addShellRoutes(app: Api, fleet: Fleet): Promise<void> {
  const { shells, access } = fleet;
  await app.register(websocket, { options: { maxPayload: MAX_FRAME_BYTES } });
  app.get(ROOT, { schema: { summary: 'The devices that offer a shell now' } }, () => ({
    items: shells.list(),
    nextCursor: null,
    mayTryOthers: shells.fallback !== undefined,
  }));
  app.get(
    `${ROOT}/sessions`,
    { schema: { summary: 'The audit trail of shells, newest first', querystring: deviceQuery } },
    ({ query }) => shells.audit.list(query.device, query),
  );
  app.get(
    `${ROOT}/sessions/:id`,
    { schema: { summary: 'A session with what the device showed in it', params: idParameter } },
    ({ params }) => shells.audit.get(params.id),
  );
  app.get(
    `${ROOT}/offer`,
    {
      websocket: true,
      config: { audience: 'device' },
      schema: { summary: 'A WebSocket on which a gateway or a device offers a shell', querystring: ofDevice },
      preHandler: async (request) => {
        if (!hasIngestKey(fleet, request))
          throw new FieldtraceError('unauthorized', 'Offering a shell needs an ingest key, even where ingest is open.');
      },
    },
    (socket, request) => serveOffer(fleet, socket, request.query.device, () => hasIngestKey(fleet, request)),
  );
  app.get(
    `${ROOT}/open`,
    {
      websocket: true,
      schema: {
        summary: "A WebSocket to a device's shell",
        querystring: ofDevice.extend({ takeOver: z.stringbool().optional() }),
      },
      preHandler: async (request) => {
        // A browser sends its cookie with a WebSocket that a page on another port has opened, too.
        if (!isFromOwnPage(request))
          throw new FieldtraceError('forbidden', 'A page of another origin may not open a shell.');
      },
    },
    (socket, request) => serveUser(fleet, socket, request.query, () => adminOf(access, request)),
  );
}

function hasIngestKey({ access }: Fleet, { headers }: FastifyRequest): boolean {
  return access.accepts('ingest', headers['x-api-key']?.toString());
}

function refuse(socket: RelaySocket, error: unknown): void {
  socket.send({
    type: 'close',
    reason: messageOf(error),
    code: error instanceof FieldtraceError ? error.code : 'internal',
  });
  socket.close();
}

function serveOffer({ shells }: Fleet, webSocket: WebSocket, device: string, isAllowed: () => boolean): void {
  let user: ShellUser | undefined;
  let withdraw: (() => void) | undefined;
  const socket = new RelaySocket(webSocket, {
    onBytes: (bytes) => user?.show(bytes),
    onMessage: (message) => message.type === 'close' && user?.end(message.reason),
    onClose: () => withdraw?.(),
  });
  const send: RelaySocket['send'] = (data) =>
    isAllowed()
      ? socket.send(data)
      : refuse(socket, new FieldtraceError('unauthorized', 'The ingest key has been revoked.'));
  try {
    withdraw = shells.offer(device, {
      via: 'websocket',
      open(given) {
        user = given;
        send({ type: 'open' });
        return {
          write: send,
          resize: (columns, rows) => send({ type: 'resize', columns, rows }),
          close() {
            user = undefined;
            send({ type: 'close', reason: 'The session has ended.' });
          },
        };
      },
    });
    send({ type: 'offered' });
  } catch (error) {
    refuse(socket, error);
  }
}

function serveUser(
  { shells }: Fleet,
  webSocket: WebSocket,
  query: { device: string; takeOver?: boolean },
  whoIsIt: () => string | undefined,
): void {
  const withLine = (use: (line: ShellLine) => void): void => void opening.then((line) => line && use(line));
  const socket: RelaySocket = new RelaySocket(webSocket, {
    onBytes(bytes) {
      if (whoIsIt() === undefined) refuse(socket, new FieldtraceError('unauthorized', 'You have been signed out.'));
      else withLine((line) => line.write(bytes));
    },
    onMessage: (message) =>
      message.type === 'resize' && withLine((line) => line.resize?.(message.columns, message.rows)),
    onClose: () => withLine((line) => line.close()),
  });
  const opening = shells
    .open({
      ...query,
      user: whoIsIt() ?? 'Unknown',
      onOpen: (isLineBased) => socket.send({ type: 'open', isLineBased }),
      show: (bytes) => socket.send(bytes),
      end: (reason) => refuse(socket, new FieldtraceError('link', reason)),
    })
    .catch((error: unknown) => refuse(socket, error));
}
