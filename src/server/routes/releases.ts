import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import type { UpdateOffer } from '../../model/fleet.js';
import { API_ROOT, type Api, asPage, VIEWER } from '../api.js';
import { deviceOf } from '../auth/guard.js';
import { sendDownload } from '../downloads.js';
import { BINARY, fileOf, MAX_ELF_BYTES } from '../request-body.js';
import { label, pageQuery, idParameter as params } from '../schemas/common.js';

const percent = z.number().min(0).max(100);
const plan = z.strictObject({
  softwareType: label,
  version: label,
  device: label.optional(),
  group: label.optional(),
  percent: percent.default(100),
  checksVersion: z.boolean().default(true),
  maxCrashRatio: z.number().min(1).default(2),
  minCrashedDevices: z.int().min(1).default(3),
});
const check = z.object({
  device_serial: label,
  hardware_version: label,
  software_type: label,
  current_version: label,
  failed_rollout: label.optional().describe('The rollout of an update that the device has given up'),
  failure: label.default('reverted').describe('Why it did'),
});

export function addReleaseRoutes(app: Api, { releases, updates, imageRights }: Fleet): void {
  app.get(
    `${API_ROOT}/releases`,
    { config: VIEWER, schema: { summary: 'Releases, newest first in each software type' } },
    () => asPage(releases.list()),
  );
  const pair = z.object({ version: label, base: label.optional(), softwareType: label.optional() });
  app.get(
    `${API_ROOT}/releases/compare`,
    {
      config: VIEWER,
      schema: { summary: 'A release against another, by default the one before it', querystring: pair },
    },
    ({ query }) => releases.compare(query),
  );

  const offerFor = async (query: z.output<typeof check>, request: FastifyRequest): Promise<UpdateOffer | undefined> => {
    const device = deviceOf(request, query.device_serial);
    if (query.failed_rollout) await updates.reportFailure(query.failed_rollout, device, query.failure);
    const due = await updates.latest({
      device,
      hardwareVersion: query.hardware_version,
      softwareType: query.software_type,
      currentVersion: query.current_version,
    });
    if (!due) return undefined;
    const { id, version, sha256, size } = due.artifact;
    return {
      version,
      sha256,
      size,
      rollout: due.rollout,
      url: `${request.publicOrigin}${API_ROOT}/artifacts/${id}/image?${new URLSearchParams({ rollout: due.rollout, device })}`,
    };
  };
  const config = { audience: 'device' } as const;
  app.get(
    `${API_ROOT}/releases/latest`,
    { config, schema: { summary: "A device's update, or 204", querystring: check } },
    async (request, reply) => (await offerFor(request.query, request)) ?? reply.status(204).send(),
  );
  app.get(
    `${API_ROOT}/releases/latest/url`,
    { config, schema: { summary: 'Just its URL, as text', querystring: check } },
    async (request, reply) => (await offerFor(request.query, request))?.url ?? reply.status(204).send(),
  );
  app.get(`${API_ROOT}/artifacts`, { config: VIEWER, schema: { summary: 'Firmware images, newest first' } }, () =>
    asPage(updates.artifacts()),
  );
  app.get(
    `${API_ROOT}/artifacts/:id/image`,
    {
      config,
      schema: {
        summary: 'An image, or one Range of it',
        params,
        querystring: z.object({ rollout: label.optional(), device: label.optional() }),
      },
    },
    async (request, reply) => {
      const { params, query, caller } = request;
      const device = deviceOf(request, query.device);
      await imageRights.check(params.id, caller);
      const image = await updates.download(params.id, { ...query, device });
      return sendDownload(reply.header('etag', `"${image.sha256}"`), image);
    },
  );

  app.delete(`${API_ROOT}/artifacts/:id`, { schema: { summary: 'Delete an image', params } }, (request) =>
    updates.removeArtifact(request.params.id).then(() => ({})),
  );
  app.get(`${API_ROOT}/rollouts`, { config: VIEWER, schema: { summary: 'Rollouts, newest first' } }, () =>
    asPage(updates.rollouts()),
  );
  app.post(`${API_ROOT}/rollouts`, { schema: { summary: 'Start a rollout', body: plan } }, ({ body }) =>
    updates.create(body),
  );
  const changes = z.strictObject({
    state: z.enum(['active', 'paused', 'aborted']).optional(),
    percent: percent.optional(),
  });
  app.patch(
    `${API_ROOT}/rollouts/:id`,
    { schema: { summary: 'Pause, resume, abort or widen a rollout', params, body: changes } },
    (request) => updates.change(request.params.id, request.body),
  );
  app.get(
    `${API_ROOT}/rollouts/:id/devices`,
    { config: VIEWER, schema: { summary: "A rollout's progress", params, querystring: pageQuery } },
    (request) => updates.progress(request.params.id, request.query),
  );
}

export function addArtifactUploadRoute(app: Api, { updates }: Fleet): void {
  const querystring = z.object({ softwareType: label, hardwareVersion: label, version: label });
  app.post(
    `${API_ROOT}/artifacts`,
    {
      config: { takesFile: true },
      bodyLimit: MAX_ELF_BYTES,
      schema: { summary: 'Upload a firmware image', consumes: BINARY, querystring },
    },
    async (request) => updates.upload(fileOf(request), request.query),
  );
}
