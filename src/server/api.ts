import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';

export type Api = FastifyInstance<Server, IncomingMessage, ServerResponse, FastifyBaseLogger, ZodTypeProvider>;

export const API_ROOT = '/api/v1';

/** Who may call a route. One that does not say is for admins. */
export type Audience = 'anyone' | 'device' | 'device-or-viewer' | 'viewer' | 'admin';

declare module 'fastify' {
  interface FastifyContextConfig {
    audience?: Audience;
    /** The route answers as ferrite-server does. Its path may also be a page of the dashboard. */
    isFerrite?: boolean;
  }
}

/** A list that is short enough to come whole. */
export async function asPage<T>(items: Promise<T[]>): Promise<{ items: T[]; nextCursor: null }> {
  return { items: await items, nextCursor: null };
}
