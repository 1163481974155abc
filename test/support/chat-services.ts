import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { z } from 'zod';

const words = (most: number) =>
  z
    .string()
    .min(1)
    .max(most)
    .regex(/^\P{Cs}*$/u);
const link = z.url({ protocol: /^https?$/ }).max(2048);

const slackText = z.union([
  z.strictObject({ type: z.literal('plain_text'), text: words(3000), emoji: z.boolean().optional() }),
  z.strictObject({ type: z.literal('mrkdwn'), text: words(3000), verbatim: z.boolean().optional() }),
]);
const slackBlock = z.union([
  z.strictObject({ type: z.literal('section'), text: slackText }),
  z.strictObject({ type: z.literal('context'), elements: z.array(slackText).min(1).max(10) }),
]);

const embed = z.strictObject({
  author: z.strictObject({ name: words(256) }),
  title: words(256),
  description: words(4096).optional(),
  url: link.optional(),
  color: z.int().min(0).max(0xffffff).optional(),
});
const lengthOf = ({ author, title, description = '' }) => author.name.length + title.length + description.length;

const run = z.strictObject({
  type: z.literal('TextRun'),
  text: z.string(),
  weight: z.enum(['default', 'lighter', 'bolder']).optional(),
  color: z.enum(['default', 'dark', 'light', 'accent', 'good', 'warning', 'attention']).optional(),
});
const action = z.strictObject({ type: z.literal('Action.OpenUrl'), title: z.string(), url: link });
const card = z.object({
  type: z.literal('AdaptiveCard'),
  version: z.enum(['1.2', '1.3', '1.4']),
  body: z.array(
    z.union([
      z.strictObject({ type: z.literal('RichTextBlock'), inlines: z.array(run) }),
      z.strictObject({ type: z.literal('ActionSet'), actions: z.array(action) }),
    ]),
  ),
});

/** What each service takes, as far as we use it, and its answers to a good body and a bad one. */
const SERVICES = {
  slack: {
    body: z.object({ text: words(4000), blocks: z.array(slackBlock).min(1).max(50) }),
    taken: [200, 'ok'],
    refused: [400, 'invalid_blocks'],
  },
  discord: {
    body: z.object({
      embeds: z
        .array(embed)
        .min(1)
        .max(10)
        .refine((all) => all.reduce((sum, each) => sum + lengthOf(each), 0) <= 6000),
    }),
    taken: [200, '{"id":"1"}'],
    refused: [400, '{"message": "Invalid Form Body", "code": 50035}'],
  },
  teams: {
    body: z
      .object({
        type: z.literal('message'),
        attachments: z.array(
          z.object({ contentType: z.literal('application/vnd.microsoft.card.adaptive'), content: card }),
        ),
      })
      .refine((body) => Buffer.byteLength(JSON.stringify(body)) <= 28_000),
    taken: [200, '1'],
    refused: [200, 'Webhook message delivery failed with error: Microsoft Teams endpoint returned HTTP error 413'],
  },
};

export async function startChatService(name: keyof typeof SERVICES) {
  const { body: schema, taken, refused } = SERVICES[name];
  const state = { bodies: [], refuses: false, url: '' };
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    const isGood =
      !state.refuses && request.headers['content-type'] === 'application/json' && schema.safeParse(body).success;
    if (isGood) state.bodies.push(body);
    const [status, answer] = isGood ? taken : refused;
    response.writeHead(status).end(answer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  state.url = `http://127.0.0.1:${server.address().port}/hook`;
  return state;
}
