import { afterEach, beforeEach } from 'vitest';
import { createHttpServer, listen } from '../../src/server/http-server.js';
import { useFleet } from './fleet.js';

export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });
export const [ADMIN, DEVICE] = [bearer('token'), { 'x-api-key': 'key' }];

/** Gives each test of a file an empty server in this process. */
export function useHttpServer(options = () => ({}), fleetOptions = {}) {
  const context = Object.assign(useFleet(fleetOptions), {
    app: undefined,
    url: '',
    routes: [],
    /** A path without a leading slash is under /api/v1. */
    call: (method: string, path: string, headers = {}, payload?, rest = {}) =>
      context.app.inject({ method, url: path.startsWith('/') ? path : `/api/v1/${path}`, headers, payload, ...rest }),
    get: async (path: string) => (await context.call('GET', path, ADMIN)).json(),
    post: async (path: string, body: object) => (await context.call('POST', path, ADMIN, body)).json(),
  });
  beforeEach(async () => {
    await context.fleet.credentials.setUp({ ingestKey: 'key', adminToken: 'token' });
    context.routes = [];
    context.app = await createHttpServer(context.fleet, {
      version: '0',
      onRoute: (route) => context.routes.push(route),
      ...options(),
    });
    context.url = await listen(context.app, '127.0.0.1', 0);
  });
  afterEach(() => context.app.close());
  return context;
}
