import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { FieldtraceError, messageOf, systemCodeOf } from '../model/errors.js';
import type { Api } from './api.js';
import { label } from './schemas.js';

export const MAX_INGEST_BYTES = 64 * 2 ** 20;
export const MAX_ELF_BYTES = 512 * 2 ** 20;
export const BINARY = ['application/octet-stream'];

/** Makes the body of every route in a scope a file, whatever its Content-Type says. */
export function takeBodiesAsBytes(scope: Api): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
}

/** Node reads header bytes as Latin-1, and devices write UTF-8. An empty header is an absent one. */
export const headerText = z.preprocess((value) => {
  if (typeof value !== 'string' || value === '') return undefined;
  const decoded = Buffer.from(value, 'latin1').toString();
  return decoded.includes('\ufffd') ? value : decoded;
}, label.optional());

export async function bodyOf(request: FastifyRequest): Promise<Uint8Array> {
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
