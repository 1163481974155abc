import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import { FieldtraceError } from '../model/errors.js';
import type { Api } from './api.js';

const ROOT = fileURLToPath(new URL('../../dist/web', import.meta.url));
/** A browser gets the dashboard at any path. A program, which may be after a route of ferrite's that we lack, only at these. */
const PAGES =
  /^\/(?:|issues\/[^/]+|device|overview|releases|updates|alerts|logs|shell|traces|decode|symbols|setup|access)$/;

/** The built dashboard. Its files hold no data, so they need no sign-in. */
export async function addDashboard(app: Api): Promise<void> {
  await app.register(fastifyStatic, { root: ROOT, serve: false });
  app.get<{ Params: { '*': string } }>(
    '/assets/*',
    { config: { audience: 'anyone' }, schema: { hide: true } },
    (request, reply) => reply.sendFile(request.params['*'], `${ROOT}/assets`, { maxAge: '1y', immutable: true }),
  );
  app.setNotFoundHandler((request, reply) => {
    const [path = ''] = request.url.split('?');
    const isForBrowser = request.headers.accept?.includes('text/html') && !/^\/(?:api|assets)\//.test(path);
    if (request.method === 'GET' && (isForBrowser || PAGES.test(path))) return reply.sendFile('index.html');
    throw new FieldtraceError('not-found', `There is no route ${request.method} ${path}. See /api/v1/openapi.json.`);
  });
}
