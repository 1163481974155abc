import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { ANYONE, API_ROOT, type Api } from '../api.js';
import { BINARY } from '../request-body.js';

export function addOperationRoutes(app: Api, fleet: Fleet): void {
  const response = { 200: z.object({ status: z.literal('ok') }) };
  const OK = { status: 'ok' } as const;
  app.get('/health', { config: ANYONE, schema: { summary: 'Whether the process is up', response } }, () => OK);

  let checking: Promise<void> | undefined;
  app.get(
    '/ready',
    { config: ANYONE, schema: { summary: 'Whether it would store an upload; 503 if not', response } },
    async () => {
      // Anyone may ask, so those who ask together share one look at the store.
      checking ??= fleet.check().finally(() => {
        checking = undefined;
      });
      await checking;
      return OK;
    },
  );

  app.get(
    `${API_ROOT}/backup`,
    {
      config: { isAudited: true },
      exposeHeadRoute: false,
      schema: { summary: 'All data as of one moment, for "fieldtrace restore"', produces: BINARY },
    },
    async (_, reply) => {
      const { stream, bytes } = await fleet.backUp();
      const disposition = `attachment; filename="fieldtrace-${new Date().toISOString().slice(0, 10)}.backup"`;
      return reply
        .type('application/octet-stream')
        .headers({ 'content-length': bytes, 'content-disposition': disposition })
        .send(stream);
    },
  );
}
