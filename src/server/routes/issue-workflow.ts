import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { API_ROOT, type Api, asPage, PROVISIONER, VIEWER } from '../api.js';
import { label, idParameter as params } from '../schemas/common.js';

const ISSUE = `${API_ROOT}/issues/:id`;

export function addIssueWorkflowRoutes(app: Api, { workflow, issues }: Fleet): void {
  const status = z.strictObject({
    status: z.enum(['open', 'resolved', 'ignored']),
    version: label.optional().describe('The last version that has it'),
  });
  app.post(
    `${ISSUE}/status`,
    { config: PROVISIONER, schema: { summary: 'Resolve, ignore or reopen an issue', params, body: status } },
    async ({ params: { id }, body }) => {
      await workflow.setStatus(id, body.status, body.version);
      return issues.get(id);
    },
  );
  app.post(
    `${ISSUE}/merge`,
    {
      config: PROVISIONER,
      schema: { summary: 'Merge an issue into another, for good', params, body: z.strictObject({ into: label }) },
    },
    async ({ params: { id }, body }) => {
      await workflow.merge(id, body.into);
      return issues.get(body.into);
    },
  );
  app.post(
    `${ISSUE}/assignee`,
    {
      config: PROVISIONER,
      schema: {
        summary: 'Assign an issue, or with null to nobody',
        params,
        body: z.strictObject({ assignee: label.nullable() }),
      },
    },
    async ({ params: { id }, body }) => {
      await workflow.assign(id, body.assignee ?? undefined);
      return issues.get(id);
    },
  );
  app.get(
    `${ISSUE}/comments`,
    { config: VIEWER, schema: { summary: "An issue's comments, oldest first", params } },
    (request) => asPage(workflow.comments(request.params.id)),
  );
  app.post(
    `${ISSUE}/comments`,
    {
      config: PROVISIONER,
      schema: {
        summary: 'Comment on an issue',
        params,
        body: z.strictObject({ text: z.string().trim().min(1).max(10_000) }),
      },
    },
    (request) => workflow.comment(request.params.id, request.caller?.name ?? '', request.body.text),
  );
}
