/** JSON with ferrite's 64-bit integers, which JSON.parse rounds and JSON.stringify refuses. */
import { decode, encode } from 'cborg/json';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { FerriteItem } from '../fleet/ferrite/views.js';
import { FieldtraceError, messageOf } from '../model/errors.js';
import { shownTo } from './auth/redaction.js';
import { bodyOf } from './request-body.js';

export async function jsonOf<T>(request: FastifyRequest, schema: z.ZodType<T>): Promise<T> {
  const bytes = bodyOf(request);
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

export function sendExactly(reply: FastifyReply, content: FerriteItem): FastifyReply {
  const shown = shownTo(reply.request, content);
  return reply.type('application/json').send(Buffer.from(encode(shown, { mapSorter: undefined })));
}
