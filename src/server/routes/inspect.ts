import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { identifyBuildFile } from '../../formats/build-file.js';
import { FieldtraceError } from '../../model/errors.js';
import { API_ROOT, type Api, VIEWER } from '../api.js';
import { charsetOf, charsetQuery } from '../charset.js';
import { MAX_ELF_BYTES } from '../request-body.js';
import { question } from '../schemas/variables.js';

/** The firmware's, a ROM's and a bootloader's. */
const MAX_ELF_FILES = 3;

type InspectionRequest = Parameters<Fleet['inspect']>[0];

export function addInspectRoute(app: Api, fleet: Fleet): void {
  const route = <Query extends z.ZodType>(summary: string, querystring: Query) => ({
    config: { ...VIEWER, isAudited: false, readsOwnFiles: true },
    bodyLimit: MAX_ELF_BYTES,
    schema: { summary, consumes: ['multipart/form-data'], querystring },
  });
  app.post(
    `${API_ROOT}/decode`,
    route('Decode the file "log" with the help of "symbols", and store nothing', z.object(charsetQuery)),
    async (request) => fleet.inspect(await inspectionOf(request, request.query.charset)),
  );
  app.post(
    `${API_ROOT}/decode/question`,
    route(
      'Ask for the variables, the globals or an expression of a crash in such files',
      z.looseObject({
        ...charsetQuery,
        crash: z.coerce.number().int().min(0).default(0).describe('Counted from 0'),
        topic: z.enum(['variables', 'globals', 'evaluate']).describe("With the parameters of a stored crash's route"),
      }),
    ),
    async (request) => {
      const { data, error } = question.safeParse(request.query);
      if (!data) throw new FieldtraceError('bad-input', z.prettifyError(error).replace(/\s+/g, ' '));
      const { charset, crash } = request.query;
      return fleet.crashQuestions.askOfFiles(await inspectionOf(request, charset), crash, data);
    },
  );
}

async function inspectionOf(request: FastifyRequest, charset: string | undefined): Promise<InspectionRequest> {
  const form = await formOf(request);
  const [log] = await filesIn(form, 'log');
  if (!log?.length) throw new FieldtraceError('bad-input', 'The form has no log. Send one, as with curl -F log=@FILE.');
  const files = (await filesIn(form, 'symbols')).map((file) => [identifyBuildFile(file)?.kind ?? 'elf', file] as const);
  const encoding = charsetOf(request, charset ?? form.get('charset')?.toString());
  const otherElves = files.flatMap(([kind, file]) => (kind === 'elf' ? [file] : [])).slice(-MAX_ELF_FILES, -1);
  return { log, encoding, otherElves, ...Object.fromEntries(files) };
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
