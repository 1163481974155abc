import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { decodeFile } from '../../../formats/encoding/utf16.js';
import { FieldtraceError, messageOf } from '../../../model/errors.js';
import { isLabel } from '../../../model/labels.js';
import { withFile } from '../../files.js';

const label = z.string().refine(isLabel, 'must be 1 to 200 characters on one line');

function schemaFor(folder: string) {
  const path = z
    .string()
    .min(1)
    .transform((given) => resolve(folder, given));
  const link = z.strictObject({
    link: z.string().refine((address) => !address.startsWith('device:'), 'must lead to a board, not to a server'),
    device: label,
    shell: z.boolean().default(false),
    baud: z.int().positive().optional(),
    format: z.string().optional(),
    encoding: z.string().optional(),
    elf: path.optional(),
    dictionary: path.optional(),
    metadata: path.optional(),
    clockHz: z.number().positive().optional(),
    softwareType: label.optional(),
    softwareVersion: label.optional(),
  });
  return z.strictObject({
    server: z.string(),
    spool: path.prefault('spool'),
    spoolMegabytes: z.number().min(0.1).default(256),
    links: z
      .array(link)
      .min(1)
      .refine((links) => new Set(links.map(({ device }) => device)).size === links.length, 'two have the same device'),
  });
}

export type GatewayConfig = z.output<ReturnType<typeof schemaFor>>;

/** Its paths count from the file's own folder. */
export function readGatewayConfig(path: string): GatewayConfig {
  return withFile(path, (bytes) => {
    const result = schemaFor(dirname(path)).safeParse(parseJson(decodeFile(bytes)));
    if (result.success) return result.data;
    const problems = result.error.issues.map((issue) =>
      [issue.path.join('.'), issue.message].filter(Boolean).join(': '),
    );
    throw new FieldtraceError('usage', `${problems.join('; ')}.`);
  });
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    throw new FieldtraceError('usage', `This is not JSON (${messageOf(error)}).`);
  }
}
