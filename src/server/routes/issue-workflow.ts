import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api, asPage } from '../api.js';
import { adminOf } from '../guard.js';
import { label, idParameter as params } from '../schemas.js';

const ISSUE = `${API_ROOT}/issues/:id`;

export function addIssueWorkflowRoutes(app: Api, { workflow, queries, access }: Fleet): void {
  const status = z.strictObject({
    status: z.enum(['open', 'resolved', 'ignored']),
    version: label.optional().describe('The last version that has it'),
  });
  app.post(
    `${ISSUE}/status`,
    { schema: { summary: 'Resolve, ignore or reopen an issue', params, body: status } },
    async ({ params: { id }, body }) => {
      await workflow.setStatus(id, body.status, body.version);
      return queries.issue(id);
    },
  );
  app.post(
    `${ISSUE}/merge`,
    { schema: { summary: 'Merge an issue into another, for good', params, body: z.strictObject({ into: label }) } },
    async ({ params: { id }, body }) => {
      await workflow.merge(id, body.into);
      return queries.issue(body.into);
    },
  );
  app.get(`${ISSUE}/comments`, { schema: { summary: "An issue's comments, oldest first", params } }, (request) =>
    asPage(workflow.comments(request.params.id)),
  );
  app.post(
    `${ISSUE}/comments`,
    {
      schema: {
        summary: 'Comment on an issue',
        params,
        body: z.strictObject({ text: z.string().trim().min(1).max(10_000) }),
      },
    },
    (request) => workflow.comment(request.params.id, adminOf(access, request) ?? '', request.body.text),
  );
}
