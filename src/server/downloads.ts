import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { Download } from '../fleet/files/stored-files.js';

/** Sends a stored file, or the range of it that the request asks for, as fast as the client takes it. */
export function sendDownload(reply: FastifyReply, { size, stream }: Download): FastifyReply {
  const { headers, method } = reply.request;
  const range = rangeIn(headers.range, size);
  const [start, end] = range ?? [0, size];
  void reply.type('application/octet-stream').header('accept-ranges', 'bytes');
  if (start >= end) return reply.status(416).header('content-range', `bytes */${size}`).send();
  if (range) void reply.status(206).header('content-range', `bytes ${start}-${end - 1}/${size}`);
  // Fastify would read a stream to its end for a HEAD too.
  const parts = method === 'HEAD' ? [] : stream(start, end);
  return reply.header('content-length', end - start).send(Readable.from(parts, { objectMode: false }));
}

/** A header that is not one range of bytes is ignored, as HTTP allows. */
function rangeIn(header: string | undefined, size: number): [start: number, end: number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (first) return [Number(first), last ? Math.min(size, Number(last) + 1) : size];
  return last ? [Math.max(0, size - Number(last)), size] : undefined;
}
