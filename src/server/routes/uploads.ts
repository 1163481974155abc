import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { FieldtraceError, messageOf, systemCodeOf } from '../../model/errors.js';
import { API_ROOT, type Api } from '../api.js';
import { ingestReceipt, label, symbolFile } from '../schemas.js';

const MAX_INGEST_BYTES = 64 * 2 ** 20;
const MAX_ELF_BYTES = 512 * 2 ** 20;
const MAX_AGE_MS = 20 * 365 * 24 * 3600_000;
const BINARY = ['application/octet-stream'];

/** Node reads header bytes as Latin-1, and devices write UTF-8. An empty header is an absent one. */
const headerText = z.preprocess((value) => {
  if (typeof value !== 'string' || value === '') return undefined;
  const decoded = Buffer.from(value, 'latin1').toString();
  return decoded.includes('\ufffd') ? value : decoded;
}, label.optional());

const ingestHeaders = z.looseObject({
  'x-device-id': headerText.optional(),
  'x-software-type': headerText.optional(),
  'x-software-version': headerText.optional(),
  'x-build-id': z
    .string()
    .regex(/^[0-9a-fA-F]{1,128}$/, 'must be hex digits')
    .optional(),
  'x-age-ms': z.coerce
    .number()
    .int()
    .min(0)
    .max(MAX_AGE_MS)
    .optional()
    .describe('How long ago the last byte was captured'),
  'idempotency-key': label.optional().describe('A repeat of the key for the same device is not stored again'),
});

/** The routes whose body is a file, whatever its Content-Type says. */
export function addUploadRoutes(app: Api, fleet: Fleet): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  app.post(
    `${API_ROOT}/ingest`,
    {
      config: { audience: 'device' },
      bodyLimit: MAX_INGEST_BYTES,
      schema: {
        summary: 'Store device output in any supported format',
        consumes: BINARY,
        headers: ingestHeaders,
        querystring: z.object({ format: label.optional() }),
        response: { 200: ingestReceipt },
      },
    },
    async (request) => {
      const { headers } = request;
      return fleet.ingest.submit({
        bytes: await bodyOf(request),
        format: request.query.format,
        device: headers['x-device-id'],
        softwareType: headers['x-software-type'],
        softwareVersion: headers['x-software-version'],
        buildId: headers['x-build-id']?.toLowerCase(),
        ageMs: headers['x-age-ms'],
        idempotencyKey: headers['idempotency-key'],
      });
    },
  );

  app.post(
    `${API_ROOT}/symbols`,
    {
      bodyLimit: MAX_ELF_BYTES,
      schema: {
        summary: 'Upload an ELF file, and repair the crashes that it belongs to',
        consumes: BINARY,
        querystring: z.object({
          softwareVersion: label.optional(),
          softwareType: label.optional(),
          name: label.optional(),
          issue: label.optional().describe('Use the file for the crashes of this issue that have no build ID'),
        }),
        response: { 200: symbolFile.extend({ repaired: z.number(), expandedLogs: z.number() }) },
      },
    },
    async (request) => fleet.symbols.upload(await bodyOf(request), request.query),
  );
}

async function bodyOf(request: FastifyRequest): Promise<Uint8Array> {
  const { body, headers } = request;
  if (!(body instanceof Uint8Array) || body.length === 0) {
    throw new FieldtraceError(
      'bad-input',
      'The body is empty. Send the file itself, as with curl --data-binary @FILE.',
    );
  }
  if (headers['content-type']?.startsWith('multipart/')) {
    throw new FieldtraceError(
      'bad-input',
      'The body is a form. Send the file itself, as with curl --data-binary @FILE.',
    );
  }
  const encoding = headers['content-encoding'] ?? 'identity';
  if (encoding === 'identity') return body;
  if (encoding !== 'gzip')
    throw new FieldtraceError('bad-input', `Content-Encoding ${encoding} is not supported. Use gzip.`);
  const limit = request.routeOptions.bodyLimit;
  return promisify(gunzip)(body, { maxOutputLength: limit }).catch((error: unknown) => {
    throw systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE'
      ? new FieldtraceError('too-large', `The body unpacks to more than this route's limit of ${limit / 2 ** 20} MiB.`)
      : new FieldtraceError('bad-input', `The body is not valid gzip (${messageOf(error)}).`);
  });
}
