import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api, PROVISIONER } from '../api.js';
import { charsetOf, charsetQuery } from '../charset.js';
import { BINARY, bodyOf, MAX_INGEST_BYTES } from '../request-body.js';
import { label } from '../schemas/common.js';

const ROOT = `${API_ROOT}/devices`;
const names = z.array(label).max(100).optional();

export function addDeviceRoutes(app: Api, { devices }: Fleet): void {
  const body = z.strictObject({ id: label, hardwareVersion: label.optional(), tags: names, groups: names });
  app.post(
    ROOT,
    { config: PROVISIONER, schema: { summary: 'Register a device, or set its hardware, tags or groups', body } },
    (request) => devices.register([request.body]),
  );
  app.delete(
    ROOT,
    { schema: { summary: 'Delete a device and all its data', querystring: z.object({ device: label }) } },
    async ({ query }) => {
      await devices.remove(query.device);
      return {};
    },
  );
}

export function addDeviceImportRoute(app: Api, { devices }: Fleet): void {
  app.post(
    `${ROOT}/import`,
    {
      config: PROVISIONER,
      bodyLimit: MAX_INGEST_BYTES,
      schema: { summary: 'Register the devices of a CSV file', consumes: BINARY, querystring: z.object(charsetQuery) },
    },
    async (request) => devices.importCsv(bodyOf(request), charsetOf(request, request.query.charset)),
  );
}
