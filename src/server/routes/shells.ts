import type { FastifyRequest } from 'fastify';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { codeOf, FieldtraceError, messageOf } from '../../model/errors.js';
import type { ShellLine, ShellUser } from '../../model/shell.js';
import { RelaySocket } from '../../relay/socket.js';
import { API_ROOT, type Api } from '../api.js';
import { deviceOf, type Guard, refuseForeignPage } from '../auth/guard.js';
import { deviceQuery, idParameter, label } from '../schemas/common.js';

const ROOT = `${API_ROOT}/shells`;
const ofDevice = z.object({ device: label });

export function addShellRoutes(app: Api, fleet: Fleet, guard: Guard): void {
  const { shells, allShells } = fleet;
  const watch = (socket: RelaySocket, webSocket: WebSocket, request: FastifyRequest, reason: string): void => {
    webSocket.once(
      'close',
      guard.watch(request, () => refuse(socket, new FieldtraceError('unauthorized', reason))),
    );
  };

  app.get(ROOT, { schema: { summary: 'The devices that offer a shell now' } }, async () => ({
    items: await allShells.list(),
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
        deviceOf(request, request.query.device);
        if (!request.caller || request.caller.role)
          throw new FieldtraceError('unauthorized', 'Offering a shell needs an ingest key, even where ingest is open.');
      },
    },
    (socket, request) =>
      watch(serveOffer(fleet, socket, request.query.device), socket, request, 'The ingest key has been revoked.'),
  );
  app.get(
    `${ROOT}/open`,
    {
      websocket: true,
      schema: {
        summary: "A WebSocket to a device's shell",
        querystring: ofDevice.extend({ takeOver: z.stringbool().optional() }),
      },
      // A browser sends its cookie with a WebSocket that a page on another port has opened, too.
      preHandler: async (request) => refuseForeignPage(request),
    },
    (socket, request) =>
      watch(
        serveUser(fleet, socket, request.query, `${request.caller?.name} at ${request.ip}`),
        socket,
        request,
        'You have been signed out.',
      ),
  );
}

function refuse(socket: RelaySocket, error: unknown): void {
  socket.send({
    type: 'close',
    reason: messageOf(error),
    code: codeOf(error),
  });
  socket.close();
}

function serveOffer({ shells }: Fleet, webSocket: WebSocket, device: string): RelaySocket {
  let user: ShellUser | undefined;
  let withdraw: (() => void) | undefined;
  const socket = new RelaySocket(webSocket, {
    onBytes: (bytes) => user?.show(bytes),
    onMessage: (message) => message.type === 'close' && user?.end(message.reason),
    onClose: () => withdraw?.(),
  });
  const send: RelaySocket['send'] = (data) => socket.send(data);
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
  return socket;
}

function serveUser(
  { allShells }: Fleet,
  webSocket: WebSocket,
  query: { device: string; takeOver?: boolean },
  user: string,
): RelaySocket {
  const withLine = (use: (line: ShellLine) => void): void => void opening.then((line) => line && use(line));
  const socket: RelaySocket = new RelaySocket(webSocket, {
    onBytes: (bytes) => withLine((line) => line.write(bytes)),
    onMessage: (message) =>
      message.type === 'resize' && withLine((line) => line.resize?.(message.columns, message.rows)),
    onClose: () => withLine((line) => line.close()),
  });
  const opening = allShells
    .open({
      ...query,
      user,
      onOpen: (isLineBased) => socket.send({ type: 'open', isLineBased }),
      show: (bytes) => socket.send(bytes),
      end: (reason) => refuse(socket, new FieldtraceError('link', reason)),
    })
    .catch((error: unknown) => refuse(socket, error));
  return socket;
}
