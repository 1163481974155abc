import type { AddressInfo } from 'node:net';
import type { Server as TlsServer } from 'node:tls';
import websocket from '@fastify/websocket';
import Fastify, { type FastifyRequest, type RouteOptions } from 'fastify';
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Fleet } from '../fleet/fleet.js';
import { FieldtraceError } from '../model/errors.js';
import { MAX_FRAME_BYTES } from '../relay/socket.js';
import type { Api } from './api.js';
import { addAuditing } from './auth/auditing.js';
import { Guard, type GuardOptions } from './auth/guard.js';
import { addRedaction } from './auth/redaction.js';
import { addDashboard } from './dashboard.js';
import { replyWithError } from './error-replies.js';
import { cannotListen, MAX_CONNECTIONS, urlOf } from './listening.js';
import { addOpenApi } from './openapi.js';
import { takeBodiesAsBytes } from './request-body.js';
import { addAccessRoutes } from './routes/access.js';
import { addAlertRoutes } from './routes/alerts.js';
import { addChartRoutes } from './routes/charts.js';
import { addCrashFileRoutes } from './routes/crash-files.js';
import { addDeviceRequestRoutes } from './routes/device-requests.js';
import { addDeviceImportRoute, addDeviceRoutes } from './routes/devices.js';
import { addFerriteRoutes } from './routes/ferrite.js';
import { addFerriteCampaignRoutes, addFerriteGroupRoutes, addFerriteUpdateRoutes } from './routes/ferrite-fleet.js';
import { addInspectRoute } from './routes/inspect.js';
import { addIssueWorkflowRoutes } from './routes/issue-workflow.js';
import { addOperationRoutes } from './routes/operations.js';
import { addOverviewRoutes } from './routes/overview.js';
import { addQueryRoutes } from './routes/queries.js';
import { addArtifactUploadRoute, addReleaseRoutes } from './routes/releases.js';
import { addRetentionRoutes } from './routes/retention.js';
import { addShellRoutes } from './routes/shells.js';
import { addSignInRoutes } from './routes/sign-in.js';
import { addSuspectRoutes } from './routes/suspects.js';
import { addSymbolRoutes } from './routes/symbols.js';
import { addTraceRoutes } from './routes/traces.js';
import { addTriageRoutes } from './routes/triage.js';
import { addUploadRoutes } from './routes/uploads.js';
import { addVariableRoutes } from './routes/variables.js';
import type { Certificate } from './tls.js';

// xterm.js sets its colours and sizes in style elements of its own.
const HEADERS = {
  'content-security-policy':
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};
const CORS_HEADERS = ['Authorization', 'Content-Type', 'X-Device-Id', 'X-API-Key'];
/** Node's own default, which Fastify switches off, is half of this. */
const REQUEST_MS = 600_000;
const MAX_JSON_BYTES = 64 * 1024;
const DRAIN_MS = 20_000;

export interface HttpOptions extends GuardOptions {
  /** A site whose pages may call the server with a key, a token or a password. Default: none. */
  corsOrigin?: string;
  /** The origin at which browsers and devices reach the server. Default: what each request says. */
  publicUrl?: string;
  /** The addresses and networks whose X-Forwarded headers are believed. */
  trustedProxies?: string[];
  certificate?: Certificate;
  version: string;
  /** Requests wait for this. */
  ready?: Promise<unknown>;
  onRoute?(route: RouteOptions): void;
}

export async function createHttpServer(fleet: Fleet, options: HttpOptions): Promise<Api> {
  const { corsOrigin, certificate, publicUrl, onRoute } = options;
  const app = Fastify({
    ...(certificate && ({ https: certificate.pair } as object)),
    trustProxy: options.trustedProxies ?? false,
    requestTimeout: REQUEST_MS,
    bodyLimit: MAX_JSON_BYTES,
    // Fastify's own refusal has no Retry-After.
    return503OnClosing: false,
    routerOptions: { maxParamLength: 2000 },
    logger: { level: 'warn', stream: process.stderr },
  }).withTypeProvider<ZodTypeProvider>();
  certificate?.keepCurrent(app.server as unknown as TlsServer);
  app.server.maxConnections = MAX_CONNECTIONS;
  app.setValidatorCompiler(validatorCompiler);
  app.setSerializerCompiler(serializerCompiler);
  app.setErrorHandler(replyWithError);
  app.decorateRequest('caller');
  app.decorateRequest('publicOrigin', {
    getter(this: FastifyRequest) {
      const stated = publicUrl ?? `${this.protocol}://${this.host}`;
      return URL.canParse(stated) ? new URL(stated).origin : 'http://localhost';
    },
  });
  if (onRoute) app.addHook('onRoute', onRoute);
  if (corsOrigin)
    await app.register((await import('@fastify/cors')).default, {
      origin: [corsOrigin],
      methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      allowedHeaders: CORS_HEADERS,
    });
  // Before the guard, or the plugin would never close the socket of an upgrade that the guard refuses.
  await app.register(websocket, { options: { maxPayload: MAX_FRAME_BYTES } });
  const guard = new Guard(fleet, options);
  addFrontDoor(app, guard, options);
  addAuditing(app, fleet.audit);
  addRedaction(app);

  await addOpenApi(app, options.version);
  addSignInRoutes(app, fleet, options.sso);
  addOverviewRoutes(app, fleet, guard);
  addShellRoutes(app, fleet, guard);
  for (const add of [
    addOperationRoutes,
    addAccessRoutes,
    addQueryRoutes,
    addCrashFileRoutes,
    addVariableRoutes,
    addTraceRoutes,
    addDeviceRoutes,
    addDeviceRequestRoutes,
    addIssueWorkflowRoutes,
    addSuspectRoutes,
    addTriageRoutes,
    addChartRoutes,
    addReleaseRoutes,
    addAlertRoutes,
    addRetentionRoutes,
  ])
    add(app, fleet);
  await addDashboard(app);
  await app.register(async (scope) => {
    takeBodiesAsBytes(scope, fleet.spoolFolder);
    for (const add of [
      addUploadRoutes,
      addSymbolRoutes,
      addInspectRoute,
      addDeviceImportRoute,
      addArtifactUploadRoute,
      addFerriteRoutes,
      addFerriteGroupRoutes,
      addFerriteUpdateRoutes,
      addFerriteCampaignRoutes,
    ])
      add(scope, fleet);
  });
  return app;
}

function addFrontDoor(app: Api, guard: Guard, { ready, certificate, publicUrl }: HttpOptions): void {
  const isSecure = certificate !== undefined || publicUrl?.startsWith('https:');
  const headers = isSecure ? { ...HEADERS, 'strict-transport-security': 'max-age=31536000' } : HEADERS;
  let isClosing = false;
  app.addHook('preClose', async () => {
    isClosing = true;
    // Node closes only the connections that are idle at this moment.
    const sweep = setInterval(() => app.server.closeIdleConnections(), 50).unref();
    const deadline = setTimeout(() => app.server.closeAllConnections(), DRAIN_MS).unref();
    app.server.once('close', () => [sweep, deadline].map(clearTimeout));
  });
  app.addHook('onRequest', async (request, reply) => {
    void reply.headers(headers);
    await ready;
    if (isClosing) throw new FieldtraceError('unavailable', 'The server is stopping. Try again later.');
    if (request.method === 'GET' && request.routeOptions.config.isFerrite) {
      void reply.header('vary', 'accept');
      if (request.headers.accept?.startsWith('text/html')) return reply.sendFile('index.html');
    }
    return guard.authorize(request);
  });
}

/** Returns the URL at which this machine reaches the server. */
export async function listen(app: Api, host: string, port: number): Promise<string> {
  try {
    await app.listen({ host, port, backlog: 4096 });
  } catch (error) {
    throw cannotListen(error, host, port, '--port');
  }
  return urlOf(app.initialConfig.https ? 'https' : 'http', host, (app.server.address() as AddressInfo).port);
}
