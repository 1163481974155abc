import type { AddressInfo } from 'node:net';
import Fastify from 'fastify';
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Fleet } from '../fleet/fleet.js';
import type { Api } from './api.js';
import { addDashboard } from './dashboard.js';
import { replyWithError } from './error-replies.js';
import { authorize, type GuardOptions } from './guard.js';
import { cannotListen, urlOf } from './listening.js';
import { addOpenApi } from './openapi.js';
import { takeBodiesAsBytes } from './request-body.js';
import { addAccessRoutes } from './routes/access.js';
import { addAlertRoutes } from './routes/alerts.js';
import { addChartRoutes } from './routes/charts.js';
import { addCrashFileRoutes } from './routes/crash-files.js';
import { addDeviceImportRoute, addDeviceRoutes } from './routes/devices.js';
import { addFerriteRoutes } from './routes/ferrite.js';
import { addFerriteCampaignRoutes, addFerriteGroupRoutes, addFerriteUpdateRoutes } from './routes/ferrite-fleet.js';
import { addInspectRoute } from './routes/inspect.js';
import { addIssueWorkflowRoutes } from './routes/issue-workflow.js';
import { addOverviewRoutes } from './routes/overview.js';
import { addQueryRoutes } from './routes/queries.js';
import { addArtifactUploadRoute, addReleaseRoutes } from './routes/releases.js';
import { addShellRoutes } from './routes/shells.js';
import { addTraceRoutes } from './routes/traces.js';
import { addUploadRoutes } from './routes/uploads.js';

// xterm.js sets its colours and sizes in style elements of its own.
const HEADERS = {
  'content-security-policy':
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
};

const CORS_HEADERS = ['Authorization', 'Content-Type', 'X-Device-Id', 'X-API-Key'];

export interface HttpOptions extends GuardOptions {
  /** A site whose pages may call the server with a key, a token or a password. Default: none. */
  corsOrigin?: string;
  version: string;
  /** Requests wait for this. */
  ready?: Promise<unknown>;
}

export async function createHttpServer(
  fleet: Fleet,
  { version, ready, corsOrigin, ...guard }: HttpOptions,
): Promise<Api> {
  const app = Fastify({
    routerOptions: { maxParamLength: 2000 },
    logger: { level: 'warn', stream: process.stderr },
  }).withTypeProvider<ZodTypeProvider>();
  app.setValidatorCompiler(validatorCompiler);
  app.setSerializerCompiler(serializerCompiler);
  app.setErrorHandler(replyWithError);
  if (corsOrigin)
    await app.register((await import('@fastify/cors')).default, {
      origin: [corsOrigin],
      methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      allowedHeaders: CORS_HEADERS,
    });
  app.addHook('onRequest', async (request, reply) => {
    void reply.headers(HEADERS);
    await ready;
    const wantsPage = request.method === 'GET' && request.headers.accept?.startsWith('text/html');
    if (request.routeOptions.config.isFerrite) {
      void reply.header('vary', 'accept');
      if (wantsPage) return reply.sendFile('index.html');
    }
    return authorize(fleet.access, guard, request);
  });

  await addOpenApi(app, version);
  app.get(
    '/health',
    {
      config: { audience: 'anyone' },
      schema: { summary: 'Whether the server is up', response: { 200: z.object({ status: z.literal('ok') }) } },
    },
    () => ({ status: 'ok' as const }),
  );
  addAccessRoutes(app, fleet);
  addQueryRoutes(app, fleet);
  addCrashFileRoutes(app, fleet);
  addTraceRoutes(app, fleet);
  addDeviceRoutes(app, fleet);
  addIssueWorkflowRoutes(app, fleet);
  addChartRoutes(app, fleet);
  addReleaseRoutes(app, fleet);
  addAlertRoutes(app, fleet);
  addOverviewRoutes(app, fleet);
  await addShellRoutes(app, fleet);
  await addDashboard(app);
  await app.register(async (scope) => {
    takeBodiesAsBytes(scope);
    addUploadRoutes(scope, fleet);
    addInspectRoute(scope, fleet);
    addDeviceImportRoute(scope, fleet);
    addArtifactUploadRoute(scope, fleet);
    addFerriteRoutes(scope, fleet);
    addFerriteGroupRoutes(scope, fleet);
    addFerriteUpdateRoutes(scope, fleet);
    addFerriteCampaignRoutes(scope, fleet);
  });
  return app;
}

/** Returns the URL at which this machine reaches the server. */
export async function listen(app: Api, host: string, port: number): Promise<string> {
  try {
    await app.listen({ host, port });
  } catch (error) {
    throw cannotListen(error, host, port, '--port');
  }
  return urlOf('http', host, (app.server.address() as AddressInfo).port);
}
