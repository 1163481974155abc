import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import type { ErrorBody } from '../model/api.js';
import { type ErrorCode, FieldtraceError, RateLimited } from '../model/errors.js';

const RETRY_MS = 2000;
const STATUS: Partial<Record<ErrorCode, number>> = {
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  'too-large': 413,
  'rate-limited': 429,
  internal: 500,
  unavailable: 503,
};

export function replyWithError(
  thrown: FastifyError | FieldtraceError,
  request: FastifyRequest,
  reply: FastifyReply,
): void {
  const { code, message } = thrown instanceof FieldtraceError ? thrown : translate(thrown, request);
  if (code === 'internal') request.log.error(thrown);
  if (code === 'rate-limited' || code === 'unavailable')
    void reply.header(
      'retry-after',
      Math.ceil((thrown instanceof RateLimited ? thrown.retryAfterMs : RETRY_MS) / 1000),
    );
  const body: ErrorBody = { error: { code, message } };
  void reply.status(STATUS[code] ?? 400).send(request.routeOptions.config.isFerrite ? { error: message } : body);
}

function translate(error: FastifyError, request: FastifyRequest): FieldtraceError {
  if (error.code === 'FST_ERR_CTP_BODY_TOO_LARGE') {
    const limit = request.routeOptions.bodyLimit / 1024;
    return new FieldtraceError('too-large', `The body is larger than this route's limit of ${limit} KiB.`);
  }
  if (error.validation) {
    const problems = error.validation.map(
      ({ instancePath, message }) => `${instancePath.slice(1) || 'body'}: ${message}`,
    );
    return new FieldtraceError('bad-input', `The request is not valid (${problems.join('; ')}).`);
  }
  if (error.statusCode === 404) return new FieldtraceError('not-found', error.message);
  if ((error.statusCode ?? 500) < 500) return new FieldtraceError('bad-input', error.message);
  return new FieldtraceError('internal', "The server failed to handle the request. The cause is in the server's log.");
}
