import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type Content, contentOf } from '../fleet/files/content.js';
import { FieldtraceError, messageOf } from '../model/errors.js';
import type { Api } from './api.js';
import { BodyBudget, REQUEST_BYTES, type Share } from './body-budget.js';
import { label } from './schemas/common.js';
import { SpooledFile } from './spooled-file.js';

export const MAX_INGEST_BYTES = 64 * 2 ** 20;
export const MAX_ELF_BYTES = 512 * 2 ** 20;
export const BINARY = ['application/octet-stream'];

declare module 'fastify' {
  interface FastifyRequest {
    share?: Share;
    spooled?: SpooledFile;
  }
}

/** Makes the body of every route in a scope a file, whatever its Content-Type says. */
export function takeBodiesAsBytes(scope: Api, spoolFolder: string): void {
  // Apart, so that ELF files and uploads cannot crowd each other out.
  const [uploads, files] = [new BodyBudget(4 * MAX_INGEST_BYTES), new BodyBudget(2 * (MAX_ELF_BYTES + REQUEST_BYTES))];
  scope.decorateRequest('share');
  scope.decorateRequest('spooled');
  scope.addHook('preParsing', ({ headers }, _reply, _payload, done) => {
    // Fastify answers 415 to a type that is not well formed.
    if (headers['content-type'] !== undefined && !headers['content-type'].startsWith('multipart/'))
      headers['content-type'] = BINARY[0];
    done();
  });
  // Not when the connection closes, since the body is still being worked on then.
  scope.addHook('onSend', (request, _reply, _payload, done) => {
    request.share?.release();
    request.spooled?.close().catch((error: unknown) => request.log.error(error));
    done();
  });
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', (request: FastifyRequest, payload: Readable) => {
    const limit = request.routeOptions.bodyLimit;
    const sender = request.caller?.device ?? request.headers['x-device-id']?.toString() ?? request.ip;
    request.share = (limit > MAX_INGEST_BYTES ? files : uploads).shareFor(sender);
    if (request.routeOptions.config.takesFile) request.spooled = new SpooledFile(spoolFolder);
    return receive(request, payload, limit, request.share);
  });
}

function receive(
  { headers, spooled }: FastifyRequest,
  payload: Readable,
  limit: number,
  share: Share,
): Promise<Buffer | Content> {
  return new Promise((resolve, reject) => {
    const tooLarge = (verb: string): Error =>
      new FieldtraceError('too-large', `The body ${verb} more than this route's limit of ${limit / 2 ** 20} MiB.`);
    const encoding = headers['content-encoding']?.toLowerCase() ?? 'identity';
    if (encoding !== 'identity' && encoding !== 'gzip')
      throw new FieldtraceError('bad-input', `Content-Encoding ${encoding} is not supported. Use gzip.`);
    if (Number(headers['content-length']) > limit) throw tooLarge('is');
    share.add(REQUEST_BYTES);

    const gunzip = encoding === 'gzip' ? payload.pipe(createGunzip()) : undefined;
    const source = gunzip ?? payload;
    const parts: Buffer[] = [];
    let size = 0;
    const fail = (error: unknown): void => {
      source.off('data', take);
      gunzip?.destroy();
      parts.length = 0;
      payload.unpipe().resume();
      reject(error);
    };
    const take = (part: Buffer): void => {
      try {
        size += part.length;
        if (size > limit) throw tooLarge(gunzip ? 'unpacks to' : 'is');
        share.add(part.length);
        if (spooled) {
          source.pause();
          spooled.add(part).then(() => source.resume(), fail);
        } else parts.push(part);
      } catch (error) {
        fail(error);
      }
    };
    gunzip?.on('error', (error) =>
      fail(new FieldtraceError('bad-input', `The body is not valid gzip (${messageOf(error)}).`)),
    );
    payload.on('error', () => fail(new FieldtraceError('bad-input', 'The connection ended within the body.')));
    source
      .on('data', take)
      .on('end', () =>
        resolve(spooled?.end() ?? (parts.length === 1 ? (parts.pop() as Buffer) : Buffer.concat(parts.splice(0)))),
      );
  });
}

/** Node reads header bytes as Latin-1, and devices write UTF-8. An empty header is an absent one. */
export const headerText = z.preprocess((value) => {
  if (typeof value !== 'string' || value === '') return undefined;
  const decoded = Buffer.from(value, 'latin1').toString();
  return decoded.includes('\ufffd') ? value : decoded;
}, label.optional());

export function bodyOf(request: FastifyRequest): Uint8Array {
  const bytes = request.body instanceof Uint8Array ? request.body : new Uint8Array();
  refuseUnlessFile(request, bytes.length === 0);
  return bytes;
}

/** For a route that `takesFile`. */
export function fileOf(request: FastifyRequest): Content {
  const file = request.spooled ?? contentOf(new Uint8Array());
  refuseUnlessFile(request, file.size === 0);
  return file;
}

function refuseUnlessFile({ headers }: FastifyRequest, isEmpty: boolean): void {
  if (!isEmpty && !headers['content-type']?.startsWith('multipart/')) return;
  throw new FieldtraceError(
    'bad-input',
    `The body is ${isEmpty ? 'empty' : 'a form'}. Send the file itself, as with curl --data-binary @FILE.`,
  );
}
