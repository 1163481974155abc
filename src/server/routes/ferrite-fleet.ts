/** ferrite-server's routes for groups, firmware, update targets and campaigns. */

import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import type { Api } from '../api.js';
import { deviceOf } from '../auth/guard.js';
import { sendDownload } from '../downloads.js';
import { jsonOf, sendExactly } from '../exact-json.js';
import { BINARY, fileOf, headerText, MAX_INGEST_BYTES } from '../request-body.js';
import { label } from '../schemas/common.js';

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

export function addFerriteGroupRoutes(app: Api, { ferriteGroups: groups }: Fleet): void {
  app.get('/groups', route('groups', 'viewer'), async (_, reply) =>
    sendExactly(reply, { groups: await groups.list() }),
  );
  app.post('/groups', route('make a group'), async (request, reply) => {
    const group = await groups.save(undefined, await jsonOf(request, z.object({ name: label, description })));
    return sendExactly(reply.status(201), { group });
  });
  app.get('/groups/:id', route('a group', 'viewer'), async ({ params }, reply) =>
    sendExactly(reply, { group: await groups.get(params.id) }),
  );
  app.put('/groups/:id', route('change a group'), async (request, reply) =>
    sendExactly(reply, {
      group: await groups.save(
        request.params.id,
        await jsonOf(request, z.object({ name: label.optional(), description })),
      ),
    }),
  );
  app.delete('/groups/:id', route('delete a group'), ({ params }) => groups.remove(params.id).then(() => OK));
  app.get('/groups/:id/devices', route("a group's devices", 'viewer'), async ({ params }, reply) =>
    sendExactly(reply, { devices: await groups.devices(params.id) }),
  );
  app.post('/groups/:id/devices/:device', route('add a device'), ({ params }) =>
    groups.setMember(params.id, params.device, true).then(() => OK),
  );
  app.delete('/groups/:id/devices/:device', route('remove a device'), ({ params }) =>
    groups.setMember(params.id, params.device, false).then(() => OK),
  );
}

export function addFerriteUpdateRoutes(
  app: Api,
  { ferriteUpdates: updates, updates: images, imageRights }: Fleet,
): void {
  const target = z.object({
    device_id: label,
    target_version: label,
    target_build_id: buildId,
    firmware_url: z.string().max(2000).nullish(),
  });
  app.get('/ota/targets', route('update targets', 'viewer'), async (_, reply) =>
    sendExactly(reply, { targets: await updates.targets() }),
  );
  app.post('/ota/targets', route("set a device's target"), async (request, reply) => {
    const body = await jsonOf(request, target);
    return sendExactly(reply, {
      target: await updates.setTarget(body.device_id, body.target_version, {
        buildId: body.target_build_id,
        url: body.firmware_url ?? undefined,
      }),
    });
  });
  app.get('/ota/targets/:device', route("a device's target", 'device-or-viewer'), async (request, reply) =>
    sendExactly(reply, { target: await updates.target(deviceOf(request, request.params.device)) }),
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
      config: { isFerrite: true, takesFile: true },
      bodyLimit: MAX_INGEST_BYTES,
      schema: { summary: 'ferrite: upload firmware', consumes: BINARY, headers },
    },
    async (request, reply) => {
      const { 'x-firmware-version': version, 'x-build-id': id, 'x-signer': signer } = request.headers;
      return sendExactly(reply, {
        ok: true,
        artifact: await updates.upload(fileOf(request), version, { buildId: id, signer }),
      });
    },
  );
  app.get('/ota/firmware', route('firmware', 'viewer'), async (_, reply) =>
    sendExactly(reply, { artifacts: await updates.firmware() }),
  );
  app.get('/ota/firmware/:id', route('one firmware', 'viewer'), async ({ params }, reply) =>
    sendExactly(reply, { artifact: await updates.oneFirmware(params.id) }),
  );
  app.delete('/ota/firmware/:id', route('delete firmware'), ({ params }) =>
    updates.removeFirmware(params.id).then(() => OK),
  );
  app.get('/ota/firmware/:id/download', route('its image', 'device-or-viewer'), async (request, reply) => {
    const id = await updates.artifactId(request.params.id);
    await imageRights.check(id, request.caller);
    const image = await images.download(id, {});
    return sendDownload(reply.header('x-firmware-sha256', image.sha256), image);
  });
}

export function addFerriteCampaignRoutes(app: Api, { ferriteCampaigns: campaigns }: Fleet): void {
  const plan = z.object({
    name: label,
    firmware_id: z.int(),
    target_version: label,
    strategy: z.enum(['immediate', 'canary', 'scheduled']).default('immediate'),
    target_group_id: z.int().nullish(),
    target_tags: description,
    rollout_percent: z.int().min(0).max(100).nullish(),
    failure_threshold: z.number().nullish(),
  });
  app.get('/ota/campaigns', route('campaigns', 'viewer'), async (_, reply) =>
    sendExactly(reply, { campaigns: await campaigns.list() }),
  );
  app.post('/ota/campaigns', route('make a campaign'), async (request, reply) => {
    const body = await jsonOf(request, plan);
    const made = await campaigns.create({
      name: body.name,
      firmware: body.firmware_id,
      version: body.target_version,
      strategy: body.strategy,
      groupId: body.target_group_id ?? undefined,
      tags: body.target_tags ?? undefined,
      percent: body.rollout_percent ?? 100,
      failureThreshold: body.failure_threshold ?? 5,
    });
    return sendExactly(reply.status(201), made);
  });
  app.get('/ota/campaigns/:id', route('a campaign', 'viewer'), async ({ params }, reply) =>
    sendExactly(reply, { campaign: await campaigns.summary(params.id) }),
  );
  app.get('/ota/campaigns/:id/devices', route("a campaign's devices", 'viewer'), async ({ params }, reply) =>
    sendExactly(reply, { devices: await campaigns.devices(params.id) }),
  );
  app.post('/ota/campaigns/:id/activate', route('start or resume it'), ({ params }) => campaigns.activate(params.id));
  app.post('/ota/campaigns/:id/pause', route('pause it'), ({ params }) => campaigns.pause(params.id));
  app.post('/ota/campaigns/:id/rollback', route('withdraw its targets'), ({ params }) => campaigns.rollBack(params.id));
}
