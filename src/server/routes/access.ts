import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { ROLES } from '../../model/access.js';
import { FieldtraceError } from '../../model/errors.js';
import { API_ROOT, type Api, asPage, PROVISIONER } from '../api.js';
import { deviceQuery, label, newPassword, pageQuery, idParameter as params } from '../schemas/common.js';

const [KEYS, TOKENS, USERS] = [`${API_ROOT}/keys`, `${API_ROOT}/tokens`, `${API_ROOT}/users`];
const HOUR_MS = 3600_000;
const role = z.enum(ROLES);

function checkKeyRights({ caller }: FastifyRequest, { device }: { device?: string }): void {
  if (device === undefined && caller?.role !== 'admin')
    throw new FieldtraceError('forbidden', 'A key for the whole fleet needs the role admin. Name a device.');
}

export function addAccessRoutes(app: Api, { credentials, users, audit }: Fleet): void {
  const config = PROVISIONER;
  app.get(KEYS, { config, schema: { summary: 'Ingest keys, newest first', querystring: deviceQuery } }, ({ query }) =>
    credentials.list('ingest', query.device, query),
  );
  const key = z.strictObject({
    name: label.optional(),
    device: label.optional().describe('The only device that the key may be'),
  });
  app.post(
    KEYS,
    { config, schema: { summary: 'Make an ingest key, which is shown this once', body: key } },
    async (request) => {
      const { device, name = device ?? 'Fleet key' } = request.body;
      checkKeyRights(request, request.body);
      const { secret, ...made } = await credentials.create('ingest', { name, device });
      return { ...made, key: secret };
    },
  );
  const grace = z.strictObject({ graceHours: z.number().min(0).max(100_000).default(24) });
  app.post(
    `${KEYS}/:id/rotate`,
    { config, schema: { summary: 'Make a key like this one, which ends after the grace', params, body: grace } },
    async (request) => {
      checkKeyRights(request, await credentials.get('ingest', request.params.id));
      const { secret, ...made } = await credentials.rotate(
        request.params.id,
        Math.round(request.body.graceHours * HOUR_MS),
      );
      return { ...made, key: secret };
    },
  );
  app.delete(`${KEYS}/:id`, { schema: { summary: 'Revoke an ingest key', params } }, (request) =>
    credentials.revoke('ingest', request.params.id).then(() => ({})),
  );

  app.get(TOKENS, { schema: { summary: 'API tokens, newest first', querystring: pageQuery } }, ({ query }) =>
    credentials.list('token', undefined, query),
  );
  const token = z.strictObject({
    name: label,
    role: role.default('viewer'),
    days: z.number().positive().max(100_000).optional(),
  });
  app.post(
    TOKENS,
    { schema: { summary: 'Make an API token, which is shown this once', body: token } },
    async ({ body: { days, ...grant } }) => {
      const { secret, ...made } = await credentials.create('token', {
        ...grant,
        expiresAt: days && Date.now() + days * 24 * HOUR_MS,
      });
      return { ...made, token: secret };
    },
  );
  app.delete(
    `${TOKENS}/:id`,
    { schema: { summary: 'Revoke a token, and the sessions opened with it', params } },
    (request) => credentials.revoke('token', request.params.id).then(() => ({})),
  );

  app.get(USERS, { schema: { summary: 'Local users' } }, () => asPage(users.list()));
  const user = z.strictObject({
    name: label.regex(/^[^:]*$/, 'must not hold a colon'),
    role: role.optional(),
    password: newPassword.optional(),
  });
  app.post(USERS, { schema: { summary: 'Add or change a user, whose sessions end', body: user } }, ({ body }) =>
    users.save(body),
  );
  app.delete(USERS, { schema: { summary: 'Delete a user', querystring: z.object({ name: label }) } }, ({ query }) =>
    users.remove(query.name).then(() => ({})),
  );

  app.get(
    `${API_ROOT}/audit`,
    { schema: { summary: 'Who changed what, newest first', querystring: pageQuery } },
    ({ query }) => audit.list(query),
  );
}
