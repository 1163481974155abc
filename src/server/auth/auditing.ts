import type { FastifyRequest } from 'fastify';
import type { AuditLog } from '../../fleet/access/audit-log.js';
import type { Api } from '../api.js';

const SECRET_FIELDS = /password|token/i;

/** Records what users change or are refused, before they get their answer. */
export function addAuditing(app: Api, audit: AuditLog): void {
  app.decorateRequest('auditDetails');
  app.addHook('onSend', (request, { statusCode: status }, _payload, done) => {
    const { caller, method, routeOptions } = request;
    const { audience, isAudited = method !== 'GET' && method !== 'HEAD' } = routeOptions.config;
    // A sign-in has a caller, with no role if it failed.
    const isKey = caller?.role === undefined && audience !== 'anyone';
    if (!caller || !isAudited || (isKey && !routeOptions.config.isAudited)) return done();
    // The query of a sign-in holds its code.
    const action = `${method} ${audience === 'anyone' ? routeOptions.url : request.url}`;
    void audit
      .add({ user: caller.name, address: request.ip, action, details: detailsOf(request), status })
      .catch((error: unknown) => request.log.error(error, `The audit log misses: ${caller.name} ${action}`))
      .then(() => done());
  });
}

function detailsOf({ body, auditDetails }: FastifyRequest): string | undefined {
  if (auditDetails) return JSON.stringify(auditDetails);
  if (body === undefined || body instanceof Uint8Array) return undefined;
  return JSON.stringify(body, (name, value: unknown) => {
    if (SECRET_FIELDS.test(name)) return '(hidden)';
    // A webhook's path is a secret.
    return name === 'url' ? (URL.canParse(String(value)) ? new URL(String(value)).origin : '(hidden)') : value;
  });
}
