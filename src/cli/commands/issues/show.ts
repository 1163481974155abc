import type { Issue } from '../../../model/api.js';
import type { Suspects } from '../../../model/suspects.js';
import { issueMarkdown } from '../../../model/wording/issue-markdown.js';
import { pathOf } from '../../api/action.js';
import { clientOf, readCrash, type ServerOptions } from '../../api/reading.js';
import { print } from '../../output.js';
import { jsonText, printable } from '../../terminal/printable.js';
import { issueText, storedCrashText, suspectsText } from '../../terminal/stored-text.js';

export async function showIssue(
  id: string,
  options: ServerOptions & { markdown?: boolean; lines: number },
): Promise<void> {
  const client = clientOf(options);
  const issue = await client.get<Issue>(pathOf('issues', id));
  const path = pathOf('issues', issue.id);
  const [latest, suspects] = await Promise.all([
    readCrash(client, issue.latestCrash, options.lines),
    client.get<Suspects>(`${path}/suspects`),
  ]);
  const url = `${new URL(options.server).origin}/${path}`;
  const story = { issue, ...latest, suspects: suspects.items, url };
  if (options.json) return print(`${jsonText(story)}\n`);
  if (options.markdown) return print(issueMarkdown(story).split('\n').map(printable).join('\n'));
  return print([issueText(issue, url), suspectsText(suspects), storedCrashText(latest, 'Latest crash:')].join('\n'));
}
