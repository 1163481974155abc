import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Role } from '../model/access.js';

export type Api = FastifyInstance<Server, IncomingMessage, ServerResponse, FastifyBaseLogger, ZodTypeProvider>;
export const API_ROOT = '/api/v1';

/** Who may call a route. One that does not say is for admins. */
export type Audience = 'anyone' | 'device' | 'device-or-viewer' | Role;

export const ANYONE = { audience: 'anyone' } as const;
export const VIEWER = { audience: 'viewer' } as const;
export const PROVISIONER = { audience: 'provisioner' } as const;
export const ENGINEER = { audience: 'engineer' } as const;

/** A person or a script has a role, and a device has none. */
export interface Caller {
  name: string;
  role?: Role;
  /** The only device that its key may be. */
  device?: string;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    audience?: Audience;
    /** The route answers as ferrite-server does. Its path may also be a page of the dashboard. */
    isFerrite?: boolean;
    /** Whether a user's call goes to the audit log. Default: unless it is a GET. If it is set, a key's call does too. */
    isAudited?: boolean;
    /** The body waits on disk rather than in memory, and `fileOf` gives it. */
    takesFile?: boolean;
    /** The answer comes only from files that the caller sent, so no value in it is hidden. */
    readsOwnFiles?: boolean;
  }
  interface FastifyRequest {
    caller?: Caller;
    /** What the audit log says in place of the body. */
    auditDetails?: object;
    /** The scheme and host at which the caller reaches the server. */
    readonly publicOrigin: string;
  }
}

/** A list that is short enough to come whole. */
export async function asPage<T>(items: Promise<T[]>): Promise<{ items: T[]; nextCursor: null }> {
  return { items: await items, nextCursor: null };
}
