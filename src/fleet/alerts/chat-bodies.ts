/** A message as each chat service wants it. A device's text goes only where the service reads no markup. */

import type { WebhookFormat } from '../../model/fleet.js';
import { type AlertEvent, EVENT_WORDS, headlineOf, type Message } from './message.js';

/** With texts of 500 characters and links of 2000, this stays below Discord's 6000 characters and Teams' 28 KB. */
const MAX_ENTRIES = 5;
const LINK_WORDS = 'Open in Fieldtrace';

export function formatFor(url: string): WebhookFormat {
  const { hostname, pathname } = new URL(url);
  if (/^hooks\.slack(?:-gov)?\.com$/.test(hostname) && pathname.startsWith('/services/')) return 'slack';
  // With /slack at its end, a webhook of Discord takes the plain body.
  if (/(?:^|\.)discord(?:app)?\.com$/.test(hostname) && !pathname.endsWith('/slack')) return 'discord';
  return /\.(?:webhook\.office|api\.powerplatform)\.com$/.test(hostname) ? 'teams' : 'json';
}

/** Slack reads <!channel> and <links> in a text. */
export function escapeForSlack(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

interface Part {
  event?: AlertEvent;
  heading: string;
  text?: string;
  link?: string;
}

function partsOf({ entries, link }: Message): Part[] {
  const parts = entries.slice(0, MAX_ENTRIES).map((entry) => ({ ...entry, heading: EVENT_WORDS[entry.event] }));
  const rest = entries.length - parts.length;
  return rest > 0 ? [...parts, { heading: `And ${rest} more`, link }] : parts;
}

function slack(message: Message): object {
  const plain = (text: string) => ({ type: 'plain_text', text: escapeForSlack(text), emoji: false });
  const blocks = partsOf(message).flatMap(({ heading, text, link }) => [
    ...(text ? [{ type: 'section', text: plain(text) }] : []),
    {
      type: 'context',
      elements: [
        { type: 'mrkdwn', text: `*${heading}*`, verbatim: true },
        plain(message.name),
        ...(link ? [{ type: 'mrkdwn', text: `<${escapeForSlack(link)}|${LINK_WORDS}>`, verbatim: true }] : []),
      ],
    },
  ]);
  return { text: escapeForSlack(headlineOf(message)), mrkdwn: false, unfurl_links: false, unfurl_media: false, blocks };
}

function discord(message: Message): object {
  const colours = { firing: 0xd1_24_2f, recovered: 0x1a_7f_37, test: 0x6e_77_81 };
  const embeds = partsOf(message).map(({ event, heading, text, link }) => ({
    author: { name: message.name },
    title: heading,
    url: link,
    color: event && colours[event],
    // Only a code block stops links too, and nothing escapes a backtick in it. So a run of them becomes look-alikes.
    description: text && `\`\`\`\n${text.replace(/`(?=`)/g, '\u02cb')}\n\`\`\``,
  }));
  return { embeds, allowed_mentions: { parse: [] } };
}

function teams(message: Message): object {
  const colours = { firing: 'attention', recovered: 'good', test: 'default' };
  // A TextRun reads no Markdown, unlike a TextBlock, but it does read {{DATE(...)}}.
  const run = (text: string, look = {}) => ({ type: 'TextRun', text: text.replace(/\{(?=\{)/g, '{ '), ...look });
  const line = (...inlines: object[]) => ({ type: 'RichTextBlock', inlines });
  const body = partsOf(message).flatMap(({ event = 'test', heading, text, link }) => [
    line(run(`${heading}: `, { weight: 'bolder', color: colours[event] }), run(message.name, { weight: 'bolder' })),
    ...(text ? [line(run(text))] : []),
    ...(link ? [{ type: 'ActionSet', actions: [{ type: 'Action.OpenUrl', title: LINK_WORDS, url: link }] }] : []),
  ]);
  const content = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.2',
    body,
  };
  return {
    type: 'message',
    attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content }],
  };
}

export const CHAT_BODIES = { slack, discord, teams };
