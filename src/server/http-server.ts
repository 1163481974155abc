import type { AddressInfo } from 'node:net';
import Fastify from 'fastify';
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Fleet } from '../fleet/fleet.js';
import { FieldtraceError, messageOf, systemCodeOf } from '../model/errors.js';
import type { Api } from './api.js';
import { addDashboard } from './dashboard.js';
import { replyWithError } from './error-replies.js';
import { authorize } from './guard.js';
import { addOpenApi } from './openapi.js';
import { addAccessRoutes } from './routes/access.js';
import { addCrashFileRoutes } from './routes/crash-files.js';
import { addQueryRoutes } from './routes/queries.js';
import { addUploadRoutes } from './routes/uploads.js';

const HEADERS = {
  'content-security-policy': "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
};

export interface HttpOptions {
  version: string;
  /** Requests wait for this. */
  ready?: Promise<unknown>;
}

export async function createHttpServer(fleet: Fleet, { version, ready }: HttpOptions): Promise<Api> {
  const app = Fastify({ logger: { level: 'warn', stream: process.stderr } }).withTypeProvider<ZodTypeProvider>();
  app.setValidatorCompiler(validatorCompiler);
  app.setSerializerCompiler(serializerCompiler);
  app.setErrorHandler(replyWithError);
  app.addHook('onRequest', async (request, reply) => {
    void reply.headers(HEADERS);
    await ready;
    authorize(fleet.access, request);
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
  await app.register(async (scope) => addUploadRoutes(scope, fleet));
  await addDashboard(app);
  return app;
}

/** Returns the URL at which this machine reaches the server. */
export async function listen(app: Api, host: string, port: number): Promise<string> {
  try {
    await app.listen({ host, port });
  } catch (error) {
    const advice: Record<string, string> = {
      EADDRINUSE: `Port ${port} on ${host} is already in use. Stop the program that has it, or choose another with --port.`,
      EACCES: `Port ${port} needs privileges. Choose one from 1024 up with --port.`,
    };
    const other = `Cannot listen on ${host} (${messageOf(error)}). Give --host an address of this machine.`;
    throw new FieldtraceError('cannot-listen', advice[systemCodeOf(error) ?? ''] ?? other);
  }
  const name = host === '0.0.0.0' || host === '::' ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  return `http://${name}:${(app.server.address() as AddressInfo).port}`;
}
