import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api, VIEWER } from '../api.js';
import { idParameter as params } from '../schemas/common.js';

export function addSuspectRoutes(app: Api, { suspectsOf }: Fleet): void {
  app.get(
    `${API_ROOT}/issues/:id/suspects`,
    { config: VIEWER, schema: { summary: 'What the devices with an issue have in common, strongest first', params } },
    (request) => suspectsOf(request.params.id),
  );
}
