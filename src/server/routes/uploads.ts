import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api } from '../api.js';
import { deviceOf } from '../auth/guard.js';
import { charsetOf, charsetQuery } from '../charset.js';
import { BINARY, bodyOf, headerText, MAX_INGEST_BYTES } from '../request-body.js';
import { ingestReceipt, label } from '../schemas/common.js';
import { lastRequestHeader, order, outcomeIn } from './device-requests.js';

const MAX_AGE_MS = 20 * 365 * 24 * 3600_000;

export const buildId = z
  .string()
  .regex(/^[0-9a-fA-F]{1,128}$/, 'must be hex digits')
  .toLowerCase()
  .optional();

const ingestHeaders = z.looseObject({
  'x-device-id': headerText.optional(),
  'x-software-type': headerText.optional(),
  'x-software-version': headerText.optional(),
  'x-build-id': buildId,
  'x-stream-id': label.optional().describe('Bodies with the same id are one stream, and may be cut anywhere'),
  'x-age-ms': z.coerce
    .number()
    .int()
    .min(0)
    .max(MAX_AGE_MS)
    .optional()
    .describe('How long ago the last byte was captured'),
  'idempotency-key': label.optional().describe('A repeat of the key for the same device is not stored again'),
  'x-last-request': lastRequestHeader,
});

/** A small device keeps only the start of the answer, so the warnings come last. */
const answer = z.object({ request: order.optional(), ...ingestReceipt.shape });
const NOTHING = { duplicate: false, records: 0, crashes: 0, skippedBytes: 0 };

export function addUploadRoutes(app: Api, fleet: Fleet): void {
  app.post(
    `${API_ROOT}/ingest`,
    {
      config: { audience: 'device', isAudited: false },
      bodyLimit: MAX_INGEST_BYTES,
      schema: {
        summary: 'Store device output in any supported format',
        consumes: BINARY,
        headers: ingestHeaders,
        querystring: z.object({
          format: label.optional(),
          ...charsetQuery,
          clockHz: z.coerce.number().positive().optional(),
          baseAddress: z.coerce.number().int().min(0).optional(),
        }),
        response: { 200: answer },
      },
    },
    async (request) => {
      const { headers } = request;
      const { charset, ...query } = request.query;
      const device = deviceOf(request, headers['x-device-id']);
      const last = headers['x-last-request'];
      // A device that takes requests may call with nothing to send.
      const isCall = last !== undefined && !(request.body instanceof Uint8Array && request.body.length > 0);
      const receipt = isCall
        ? NOTHING
        : await fleet.ingest.submit({
            bytes: bodyOf(request),
            ...query,
            encoding: charsetOf(request, charset),
            peer: request.ip,
            stream: headers['x-stream-id'],
            device,
            isBound: request.caller?.device !== undefined,
            softwareType: headers['x-software-type'],
            softwareVersion: headers['x-software-version'],
            buildId: headers['x-build-id'],
            ageMs: headers['x-age-ms'],
            idempotencyKey: headers['idempotency-key'],
          });
      if (last === undefined || device === undefined) return receipt;
      return { ...receipt, request: await fleet.requests.exchange(device, outcomeIn(last)) };
    },
  );
}
