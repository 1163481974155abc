import { type Command, Option } from 'commander';
import type { Issue } from '../../../model/api.js';
import { ISSUE_STATUSES } from '../../../model/fleet.js';
import { ISSUE_SORTS } from '../../../model/triage.js';
import { briefLocation } from '../../../model/wording/locations.js';
import { callApi, linesBeforeOption, pathOf, withApiOptions, withServerOptions } from '../../api/action.js';
import { examples } from '../../options.js';

export function declareIssues(program: Command): void {
  const issues = program
    .command('issues')
    .description('list and work on issues')
    .addHelpText(
      'after',
      examples('fieldtrace issues list --status regressed', 'fieldtrace issues show ID --markdown'),
    );
  const columns = 'id status count deviceCount versions title';
  withApiOptions(issues.command('list'))
    .description('list issues, most recently seen first')
    .addOption(new Option('--status <status>', 'only these').choices([...ISSUE_STATUSES, 'unresolved']))
    .option('--device <id>', 'only those of this device')
    .option('--search <text>', 'only those with this in their title, function or file')
    .option('--software-type <name>', 'only those of this software')
    .option('--software-version <version>', 'only those of this version')
    .option('--assignee <name>', 'only those that are assigned to this person')
    .addOption(new Option('--sort <field>', 'default: lastSeen').choices(ISSUE_SORTS))
    .action(
      callApi(({ softwareVersion: version, ...query }) => ({
        path: 'issues',
        query: { ...query, version },
        columns: `${columns} where`,
        cells: { where: ({ location, address }: Issue) => address ?? briefLocation(location) },
      })),
    );
  withServerOptions(issues.command('show <id>'))
    .description('show it with its suspects and its latest crash')
    .addOption(new Option('--markdown', 'print Markdown, for a ticket or a coding assistant').conflicts('json'))
    .addOption(linesBeforeOption())
    .action(async (id: string, options) => (await import('./show.js')).showIssue(id, options));
  const setter = (signature: string, status: string, description: string): Command =>
    withApiOptions(issues.command(signature))
      .description(description)
      .action(
        callApi((_, [id, version]) => ({
          path: `${pathOf('issues', id)}/status`,
          body: { status, version },
          columns,
        })),
      );
  setter(
    'resolve <id> [version]',
    'resolved',
    'resolve it; it reopens in any release after this one (default: the newest that has it)',
  );
  setter('ignore <id>', 'ignored', 'ignore it');
  setter('reopen <id>', 'open', 'open it again');
  withApiOptions(issues.command('assign <id> [name]'))
    .description('assign it, or without a name to nobody')
    .action(
      callApi((_, [id, assignee = null]) => ({
        path: `${pathOf('issues', id)}/assignee`,
        body: { assignee },
        columns: `${columns} assignee`,
      })),
    );
  withApiOptions(issues.command('merge <id> <into>'))
    .description('merge it into another, for good')
    .action(
      callApi((_, [id, into]) => ({
        path: `${pathOf('issues', id)}/merge`,
        body: { into },
        columns,
      })),
    );
  withApiOptions(issues.command('comment <id> [text]'))
    .description('add a comment, or list them')
    .action(
      callApi((_, [id, text]) => ({
        path: `${pathOf('issues', id)}/comments`,
        body: text ? { text } : undefined,
        columns: 'time user text',
      })),
    );
}
