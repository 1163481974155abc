import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api, asPage, ENGINEER, VIEWER } from '../api.js';
import { idParameter, page } from '../schemas/common.js';
import * as schemas from '../schemas/variables.js';

const CRASH = `${API_ROOT}/crashes/:id`;

const sourceQuery = z.object({
  file: z.string().min(1).max(4096).describe('As a frame has it'),
  line: z.coerce.number().int().min(1),
  context: z.coerce.number().int().min(0).max(200).default(5).describe('The lines on each side'),
});

export function addVariableRoutes(app: Api, { crashQuestions, sources }: Fleet): void {
  const route = <Query extends z.ZodType, Answer extends z.ZodType>(
    summary: string,
    querystring: Query,
    answer: Answer,
  ) => ({ config: ENGINEER, schema: { summary, params: idParameter, querystring, response: { 200: answer } } });

  app.get(
    `${CRASH}/variables`,
    route('The arguments, locals and registers of a frame', schemas.frameQuery, schemas.frameValues),
    ({ params, query }) => crashQuestions.ask<'variables'>(params.id, { topic: 'variables', ...query }),
  );
  app.get(
    `${CRASH}/globals`,
    route('Globals and statics, in the order of their names', schemas.globalsQuery, schemas.globalsPage),
    ({ params, query }) => crashQuestions.ask<'globals'>(params.id, { topic: 'globals', ...query }),
  );
  app.get(
    `${CRASH}/evaluate`,
    route('The value of a C expression in a frame', schemas.expressionQuery, schemas.variable),
    ({ params, query }) => crashQuestions.ask<'evaluate'>(params.id, { topic: 'evaluate', ...query }),
  );
  app.get(
    `${CRASH}/source`,
    route('Lines of a source file that was uploaded with the ELF file', sourceQuery, schemas.sourceExcerpt),
    ({ params, query }) => sources.excerpt(params.id, query.file, query.line, query.context),
  );
  app.get(
    `${CRASH}/places`,
    {
      config: VIEWER,
      schema: {
        summary: 'The files and lines of all frames, with their links into a Git host',
        params: idParameter,
        response: { 200: page(schemas.sourcePlace) },
      },
    },
    ({ params }) => asPage(sources.placesOf(params.id)),
  );
}
