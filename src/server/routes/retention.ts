import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { DATA_KINDS } from '../../model/fleet.js';
import { API_ROOT, type Api, VIEWER } from '../api.js';

export function addRetentionRoutes(app: Api, { retention }: Fleet): void {
  app.get(
    `${API_ROOT}/retention`,
    { config: VIEWER, schema: { summary: 'Disk use, and how long each kind of data is kept' } },
    () => retention.use(),
  );
  const body = z.strictObject({ kind: z.enum(DATA_KINDS), days: z.int().min(1).max(100_000).nullable() });
  app.post(
    `${API_ROOT}/retention`,
    { schema: { summary: 'Set that for a kind, and delete what is older; null is for ever', body } },
    async (request) => {
      await retention.set(request.body.kind, request.body.days);
      return retention.use();
    },
  );
}
