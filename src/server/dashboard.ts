import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import { FieldtraceError } from '../model/errors.js';
import type { Api } from './api.js';

const ROOT = fileURLToPath(new URL('../../dist/web', import.meta.url));

/** The built dashboard. Its files hold no data, so they need no sign-in. */
export async function addDashboard(app: Api): Promise<void> {
  await app.register(fastifyStatic, { root: ROOT, serve: false });
  app.get<{ Params: { '*': string } }>(
    '/assets/*',
    { config: { audience: 'anyone' }, schema: { hide: true } },
    (request, reply) => reply.sendFile(request.params['*'], `${ROOT}/assets`, { maxAge: '1y', immutable: true }),
  );
  app.setNotFoundHandler((request, reply) => {
    const isPage = request.method === 'GET' && !/^\/(?:api|assets)\//.test(request.url);
    if (isPage) return reply.sendFile('index.html');
    const path = request.url.split('?')[0];
    throw new FieldtraceError('not-found', `There is no route ${request.method} ${path}. See /api/v1/openapi.json.`);
  });
}
