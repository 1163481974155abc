import { z } from 'zod';
import type { Question, SourcePlace } from '../../model/crash-questions.js';
import type { SourceExcerpt } from '../../model/source.js';
import { MISSING_REASONS } from '../../model/variables.js';

const text = z.string().optional();
const flag = z.boolean().optional();
const index = z.coerce.number().int().min(0);

export const frameQuery = z.object({
  thread: z.string().min(1).max(200).optional().describe('Its name or address. Default: the code that crashed'),
  frame: index.optional().describe('Counted from 0 as in the backtrace, inlined frames too'),
});
export const expressionQuery = frameQuery.extend({ expression: z.string().min(1).max(2000).describe('In C') });
export const globalsQuery = z.object({
  search: z.string().max(200).optional().describe('A piece of the name, in any case'),
  application: z.stringbool().optional().describe('Without those of kernels and libraries'),
  offset: index.optional(),
  limit: index.min(1).max(500).default(50),
});

export const question = z.discriminatedUnion('topic', [
  frameQuery.extend({ topic: z.literal('variables') }),
  globalsQuery.extend({ topic: z.literal('globals') }),
  expressionQuery.extend({ topic: z.literal('evaluate') }),
]) satisfies z.ZodType<Question>;

export const variable = z.object({
  name: z.string(),
  type: z.string(),
  argument: flag,
  value: text,
  text,
  textCut: flag,
  symbol: text,
  members: z.array(z.unknown()).optional().describe('Variables of this same shape'),
  more: z.number().optional(),
  opens: text.describe('The expression for what is not shown'),
  missing: z.enum(MISSING_REASONS).optional(),
  atEntry: text,
});

export const frameValues = z.object({ items: z.array(variable), registers: z.record(z.string(), z.string()) });

export const globalsPage = z.object({
  items: z.array(variable.extend({ file: text, expression: z.string() })),
  total: z.number(),
});

export const sourcePlace = z.object({
  file: z.string(),
  line: z.number(),
  url: text,
  hasText: z.boolean(),
}) satisfies z.ZodType<SourcePlace>;

export const sourceExcerpt = z.object({
  firstLine: z.number(),
  lines: z.array(z.string()),
}) satisfies z.ZodType<SourceExcerpt>;
