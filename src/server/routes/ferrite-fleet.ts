/** ferrite-server's routes for groups, firmware and update targets. */
import { decode } from 'cborg/json';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Api } from '../api.js';
import { BINARY, bodyOf, headerText, MAX_INGEST_BYTES } from '../request-body.js';
import { label } from '../schemas.js';
import { sendAs } from './ferrite.js';

const OK = { ok: true };
const description = z.string().max(2000).nullish();
const buildId = z.coerce
  .string()
  .regex(/^-?\d{1,20}$/)
  .optional();

function route(summary: string, audience?: 'viewer' | 'device-or-viewer') {
  return {
    config: { audience, isFerrite: true },
    schema: { summary: `ferrite: ${summary}`, params: z.object({ id: label.default(''), device: label.default('') }) },
  };
}

/** Not JSON.parse, which would round a 64-bit build id. */
async function jsonOf<T>(request: FastifyRequest, schema: z.ZodType<T>): Promise<T> {
  const bytes = await bodyOf(request);
  try {
    return schema.parse(decode(Buffer.from(Buffer.from(bytes).toString().trim()), { allowBigInt: true }));
  } catch (error) {
    const cause =
      error instanceof z.ZodError
        ? error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('; ')
        : messageOf(error);
    throw new FieldtraceError('bad-input', `The body is not valid (${cause}).`);
  }
}

export function addFerriteGroupRoutes(app: Api, { ferriteGroups: groups }: Fleet): void {
  app.get('/groups', route('groups', 'viewer'), async (_, reply) => sendAs(reply, 'groups', await groups.list()));
  app.post('/groups', route('make a group'), async (request, reply) => {
    const group = await groups.save(undefined, await jsonOf(request, z.object({ name: label, description })));
    return sendAs(reply.status(201), 'group', group);
  });
  app.get('/groups/:id', route('a group', 'viewer'), async ({ params }, reply) =>
    sendAs(reply, 'group', await groups.get(params.id)),
  );
  app.put('/groups/:id', route('change a group'), async (request, reply) =>
    sendAs(
      reply,
      'group',
      await groups.save(request.params.id, await jsonOf(request, z.object({ name: label.optional(), description }))),
    ),
  );
  app.delete('/groups/:id', route('delete a group'), ({ params }) => groups.remove(params.id).then(() => OK));
  app.get('/groups/:id/devices', route("a group's devices", 'viewer'), async ({ params }, reply) =>
    sendAs(reply, 'devices', await groups.devices(params.id)),
  );
  app.post('/groups/:id/devices/:device', route('add a device'), ({ params }) =>
    groups.setMember(params.id, params.device, true).then(() => OK),
  );
  app.delete('/groups/:id/devices/:device', route('remove a device'), ({ params }) =>
    groups.setMember(params.id, params.device, false).then(() => OK),
  );
}

export function addFerriteUpdateRoutes(app: Api, { ferriteUpdates: updates }: Fleet): void {
  const target = z.object({
    device_id: label,
    target_version: label,
    target_build_id: buildId,
    firmware_url: z.string().max(2000).nullish(),
  });
  app.get('/ota/targets', route('update targets', 'viewer'), async (_, reply) =>
    sendAs(reply, 'targets', await updates.targets()),
  );
  app.post('/ota/targets', route("set a device's target"), async (request, reply) => {
    const body = await jsonOf(request, target);
    return sendAs(
      reply,
      'target',
      await updates.setTarget(body.device_id, body.target_version, {
        buildId: body.target_build_id,
        url: body.firmware_url ?? undefined,
      }),
    );
  });
  app.get('/ota/targets/:device', route("a device's target", 'device-or-viewer'), async ({ params }, reply) =>
    sendAs(reply, 'target', await updates.target(params.device)),
  );
  app.delete('/ota/targets/:device', route('delete a target'), ({ params }) =>
    updates.removeTarget(params.device).then(() => OK),
  );

  const headers = z.looseObject({
    'x-firmware-version': label,
    'x-build-id': buildId,
    'x-signer': headerText.optional(),
  });
  app.post(
    '/ota/firmware',
    {
      config: { isFerrite: true },
      bodyLimit: MAX_INGEST_BYTES,
      schema: { summary: 'ferrite: upload firmware', consumes: BINARY, headers },
    },
    async (request, reply) => {
      const { 'x-firmware-version': version, 'x-build-id': id, 'x-signer': signer } = request.headers;
      return sendAs(
        reply,
        'artifact',
        await updates.upload(await bodyOf(request), version, { buildId: id, signer }),
        true,
      );
    },
  );
  app.get('/ota/firmware', route('firmware', 'viewer'), async (_, reply) =>
    sendAs(reply, 'artifacts', await updates.firmware()),
  );
  app.get('/ota/firmware/:id', route('one firmware', 'viewer'), async ({ params }, reply) =>
    sendAs(reply, 'artifact', await updates.oneFirmware(params.id)),
  );
  app.delete('/ota/firmware/:id', route('delete firmware'), ({ params }) =>
    updates.removeFirmware(params.id).then(() => OK),
  );
  app.get('/ota/firmware/:id/download', route('its image', 'device-or-viewer'), async ({ params }, reply) => {
    const { bytes, sha256 } = await updates.download(params.id);
    return reply.type('application/octet-stream').header('x-firmware-sha256', sha256).send(Buffer.from(bytes));
  });
}
