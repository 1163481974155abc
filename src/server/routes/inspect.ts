import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { identifyBuildFile } from '../../formats/build-file.js';
import { FieldtraceError } from '../../model/errors.js';
import { API_ROOT, type Api, VIEWER } from '../api.js';
import { charsetOf, charsetQuery } from '../charset.js';
import { MAX_ELF_BYTES } from '../request-body.js';

/** The firmware's, a ROM's and a bootloader's. */
const MAX_ELF_FILES = 3;

export function addInspectRoute(app: Api, fleet: Fleet): void {
  app.post(
    `${API_ROOT}/decode`,
    {
      config: { ...VIEWER, isAudited: false },
      bodyLimit: MAX_ELF_BYTES,
      schema: {
        summary: 'Decode the file "log" with the help of "symbols", and store nothing',
        consumes: ['multipart/form-data'],
        querystring: z.object(charsetQuery),
      },
    },
    async (request) => {
      const form = await formOf(request);
      const [log] = await filesIn(form, 'log');
      if (!log?.length)
        throw new FieldtraceError('bad-input', 'The form has no log. Send one, as with curl -F log=@FILE.');
      const files = (await filesIn(form, 'symbols')).map(
        (file) => [identifyBuildFile(file)?.kind ?? 'elf', file] as const,
      );
      const encoding = charsetOf(request, request.query.charset ?? form.get('charset')?.toString());
      const otherElves = files.flatMap(([kind, file]) => (kind === 'elf' ? [file] : [])).slice(-MAX_ELF_FILES, -1);
      return fleet.inspect({ log, encoding, otherElves, ...Object.fromEntries(files) });
    },
  );
}

async function formOf({ body, headers }: FastifyRequest): Promise<FormData> {
  const response = new Response(body as Uint8Array<ArrayBuffer>, {
    headers: { 'content-type': headers['content-type'] ?? '' },
  });
  return response.formData().catch(() => {
    throw new FieldtraceError(
      'bad-input',
      'The body is not a form. Send it as with curl -F log=@FILE -F symbols=@ELF.',
    );
  });
}

function filesIn(form: FormData, name: string): Promise<Uint8Array[]> {
  return Promise.all(form.getAll(name).map(async (value) => new Uint8Array(await new Blob([value]).arrayBuffer())));
}
