import { childrenOf, commandAt } from './command.js';
import type { Command } from './interfaces.js';
import { splitWords } from './words.js';

export interface Completion {
  candidates: string[];
  /** What they all have in common beyond what is typed. */
  addition: string;
}

/** What the last word of the text could become. */
export function complete(text: string, root: Command): Completion {
  // With a letter added, an empty last word is a word too.
  const words = splitWords(`${text}x`).map((word) => word.text);
  const typed = (words.pop() ?? '').slice(0, -1);
  // These take a command as their arguments.
  if (root.name === '' && (words[0] === 'select' || words[0] === 'help')) words.shift();
  const parent = commandAt(root, words);
  const candidates = (parent ? childrenOf(parent) : [])
    .map(({ name }) => name)
    .filter((name) => name.startsWith(typed));
  const common = Array.from(candidates[0] ?? typed);
  while (!candidates.every((name) => name.startsWith(common.join('')))) common.pop();
  return {
    candidates,
    addition: common
      .join('')
      .slice(typed.length)
      .replace(/[\s\\'"]/g, '\\$&'),
  };
}

export function inColumns(names: readonly string[], columns: number): string {
  const width = names.reduce((most, name) => Math.max(most, name.length), 0) + 2;
  const perRow = Math.max(1, Math.floor((columns - 2) / width));
  const rows = Array.from({ length: Math.ceil(names.length / perRow) }, (_, i) =>
    names.slice(i * perRow, (i + 1) * perRow),
  );
  return rows
    .map(
      (row) =>
        `  ${row
          .map((name) => name.padEnd(width))
          .join('')
          .trimEnd()}\n`,
    )
    .join('');
}
