import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { encodingNamed, parseEncoding } from '../formats/encoding/code-page.js';

/** HTTP libraries name these for any text, and both are told from the bytes anyway. */
const DEFAULTS = ['utf-8', 'windows-1252'];

export const charsetQuery = {
  charset: z.string().max(40).optional().describe('The encoding of text, such as gbk. Default: detected'),
};

/** The encoding that a request names for its body: in the query, or else in its Content-Type. */
export function charsetOf({ raw }: FastifyRequest, named: string | undefined): string | undefined {
  if (named) return parseEncoding(named);
  // The parsed header is overwritten, so that no type is refused.
  const type = raw.rawHeaders.find((_, i, all) => i % 2 === 1 && all[i - 1]?.toLowerCase() === 'content-type');
  const label = /;\s*charset="?([\w-]{1,40})/i.exec(type ?? '')?.[1];
  const encoding = label && encodingNamed(label);
  return encoding && !DEFAULTS.includes(encoding) ? encoding : undefined;
}
