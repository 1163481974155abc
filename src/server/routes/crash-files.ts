import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { CONSOLE_FORMAT } from '../../formats/console/dialect.js';
import { parseWord } from '../../model/hex.js';
import { API_ROOT, type Api, ENGINEER } from '../api.js';
import { sendDownload } from '../downloads.js';
import { idParameter, memoryWindow } from '../schemas/common.js';

function download(reply: FastifyReply, name: string, bytes: Uint8Array): FastifyReply {
  const body = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return reply
    .type('application/octet-stream')
    .header('content-disposition', `attachment; filename="${name}"`)
    .send(body);
}

/** An id is only put into a file name after a crash was found by it, so it is a number. */
export function addCrashFileRoutes(app: Api, { crashFiles }: Fleet): void {
  const file = (summary: string) => ({
    config: { ...ENGINEER, isAudited: true },
    schema: { summary, params: idParameter, produces: ['application/octet-stream'] },
  });

  app.get(
    `${API_ROOT}/crashes/:id/dump`,
    file('The crash as it arrived, for "decode" and "gdb"'),
    async ({ params: { id } }, reply) => {
      const { format, bytes } = await crashFiles.dump(id);
      return download(reply, `crash-${id}.${format === CONSOLE_FORMAT ? 'log' : 'bin'}`, bytes);
    },
  );
  app.get(
    `${API_ROOT}/crashes/:id/elf`,
    file('The ELF file that the crash was analysed with'),
    async ({ params: { id } }, reply) => {
      const elf = await crashFiles.elf(id);
      return sendDownload(reply.header('content-disposition', `attachment; filename="crash-${id}.elf"`), elf);
    },
  );
  app.get(
    `${API_ROOT}/crashes/:id/memory`,
    {
      config: ENGINEER,
      schema: {
        summary: 'Memory that was saved with the crash',
        params: idParameter,
        querystring: z.object({
          address: z.string().regex(/^(0x)?[0-9a-fA-F]{1,16}$/, 'must be hex'),
          length: z.coerce.number().int().min(1).max(65_536).default(256),
        }),
        response: { 200: memoryWindow },
      },
    },
    ({ params, query }) => crashFiles.memory(params.id, parseWord(query.address), query.length),
  );
}
