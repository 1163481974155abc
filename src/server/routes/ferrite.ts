/** The routes of ferrite-server that its firmware, its gateway and its CLI call. */

import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { countFrames, FERRITE_FORMAT } from '../../formats/ferrite/chunk.js';
import { FieldtraceError } from '../../model/errors.js';
import type { Api } from '../api.js';
import { deviceOf } from '../auth/guard.js';
import { sendExactly } from '../exact-json.js';
import { BINARY, bodyOf, headerText, MAX_ELF_BYTES, MAX_INGEST_BYTES } from '../request-body.js';
import { idParameter, label } from '../schemas/common.js';
import { uploadSymbols } from './symbols.js';

/** UTC unless it says otherwise. ferrite-cli leaves the plus of its offset unescaped, so that arrives as a space. */
const time = z
  .string()
  .transform((text) => text.replace(/^(.{10}) /, '$1T').replace(' ', '+'))
  .transform((text) => Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text))
  .refine(Number.isFinite, 'must be a time such as 2026-01-31 12:00:00')
  .optional();

const listQuery = z.object({
  limit: z.coerce
    .number()
    .int()
    .min(0)
    .default(100)
    .transform((limit) => Math.min(limit, 1000)),
  offset: z.coerce.number().int().min(0).default(0),
  since: time,
  until: time,
  key: z.string().optional(),
});

const known = (value: string | undefined): string | undefined => (value === 'unknown' ? undefined : value);

export function addFerriteRoutes(app: Api, { ingest, symbols, ferrite, devices }: Fleet): void {
  app.post(
    '/ingest/chunks',
    {
      config: { audience: 'device', isFerrite: true, isAudited: false },
      bodyLimit: MAX_INGEST_BYTES,
      schema: {
        summary: "Store ferrite's chunks",
        consumes: BINARY,
        headers: z.looseObject({ 'x-device-id': headerText.optional() }),
      },
    },
    async (request, reply) => {
      const bytes = bodyOf(request);
      const device = deviceOf(request, known(request.headers['x-device-id']));
      const { skippedBytes, duplicate } = await ingest.submit({
        bytes,
        format: FERRITE_FORMAT,
        device,
        peer: request.ip,
        isBound: request.caller?.device !== undefined,
      });
      const errors =
        skippedBytes > 0 ? [`${skippedBytes} bytes were not understood; the device's page says why`] : undefined;
      return reply
        .status(errors ? 207 : 200)
        .send({ ok: !errors, chunks_received: countFrames(bytes, !errors && !duplicate), errors });
    },
  );
  app.post(
    '/ingest/elf',
    {
      config: { audience: 'device-or-viewer', isFerrite: true, isAudited: true, takesFile: true },
      bodyLimit: MAX_ELF_BYTES,
      onRequest: async ({ caller }) => {
        if (caller?.device !== undefined)
          throw new FieldtraceError('forbidden', "One device's key cannot upload what concerns all.");
      },
      schema: {
        summary: 'Upload an ELF file',
        consumes: BINARY,
        headers: z.looseObject({ 'x-firmware-version': headerText.optional() }),
      },
    },
    async (request) => {
      const { id } = await uploadSymbols(symbols, request, {
        softwareVersion: known(request.headers['x-firmware-version']),
      });
      return { ok: true, path: id };
    },
  );

  const config = { audience: 'viewer', isFerrite: true } as const;
  app.get('/devices', { config, schema: { summary: 'Devices, as ferrite lists them' } }, async (_request, reply) =>
    sendExactly(reply, { devices: await ferrite.devices() }),
  );
  app.get(
    '/devices/:id',
    { config, schema: { summary: 'A device, by its key or its id', params: idParameter } },
    async ({ params }, reply) => sendExactly(reply, { device: await ferrite.device(params.id) }),
  );
  app.delete(
    '/devices/:id',
    { config: { isFerrite: true }, schema: { summary: 'Delete a device and all its data', params: idParameter } },
    async ({ params }) => {
      await devices.remove((await ferrite.find(params.id)).id);
      return { ok: true };
    },
  );
  for (const prefix of ['', '/devices/:id']) {
    const schema = { querystring: listQuery, params: z.object({ id: label.optional() }) };
    app.get(
      `${prefix}/faults`,
      { config, schema: { summary: 'Crashes, as ferrite lists them', ...schema } },
      async ({ params, query }, reply) =>
        sendExactly(reply, { faults: await ferrite.faults({ ...query, device: params.id }) }),
    );
    app.get(
      `${prefix}/metrics`,
      { config, schema: { summary: 'Metrics, as ferrite lists them', ...schema } },
      async ({ params, query }, reply) =>
        sendExactly(reply, { metrics: await ferrite.metrics({ ...query, device: params.id }, query.key) }),
    );
  }
}
