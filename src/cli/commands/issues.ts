import { type Command, Option } from 'commander';
import { ISSUE_STATUSES } from '../../model/fleet.js';
import { addCall } from '../api/action.js';

export function addIssueCommands(issues: Command): void {
  const columns = 'id status count deviceCount versions title';
  const pathOf = (id: string | undefined, leaf: string): string => `issues/${encodeURIComponent(id ?? '')}/${leaf}`;
  addCall(issues, 'list', 'list issues, most recently seen first', (query) => ({ path: 'issues', query, columns }))
    .addOption(new Option('--status <status>', 'only these').choices(ISSUE_STATUSES))
    .option('--device <id>', 'only those of this device');
  const setter = (signature: string, status: string, description: string): Command =>
    addCall(issues, signature, description, (_, [id, version]) => ({
      path: pathOf(id, 'status'),
      body: { status, version },
      columns,
    }));
  setter(
    'resolve <id> [version]',
    'resolved',
    'resolve it; it reopens in any release after this one (default: the newest that has it)',
  );
  setter('ignore <id>', 'ignored', 'ignore it');
  setter('reopen <id>', 'open', 'open it again');
  addCall(issues, 'merge <id> <into>', 'merge it into another, for good', (_, [id, into]) => ({
    path: pathOf(id, 'merge'),
    body: { into },
    columns,
  }));
  addCall(issues, 'comment <id> [text]', 'add a comment, or list them', (_, [id, text]) => ({
    path: pathOf(id, 'comments'),
    body: text ? { text } : undefined,
    columns: 'time user text',
  }));
}
