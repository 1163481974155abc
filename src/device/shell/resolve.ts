import { childNamed, childrenOf } from './command.js';
import type { Command } from './interfaces.js';
import { matchesWildcard, splitWords, type Word } from './words.js';

/** What a line asks for. */
export type Resolution =
  | { kind: 'run'; command: Command; parents: string[]; args: string[] }
  | { kind: 'help'; command: Command }
  | { kind: 'unknown'; words: string[] }
  | { kind: 'refused'; message: string };

/**
 * Follows the words down the tree. The deepest handler on the way wins, and the words after its own are its arguments.
 * `path` is the selected command and its parents, or empty.
 */
export function resolve(line: string, root: Command, path: readonly Command[], maxWords: number): Resolution {
  const typed = splitWords(line);
  const words = path.map(({ name }) => name);
  let node: Command | undefined = path.at(-1) ?? root;
  let handler = node.run && { command: node, depth: words.length };
  let documented = path.at(-1);
  let isExpanded = false;

  for (const word of typed) {
    const { raw, min = 0 } = handler?.command.args ?? {};
    if (handler && raw && words.length - handler.depth >= min) {
      words.push(line.slice(word.start).trimEnd());
      break;
    }
    if (word.openQuote) return { kind: 'refused', message: `not terminated: ${word.openQuote}` };
    if (documented && word.isBare && (word.text === '-h' || word.text === '--help'))
      return { kind: 'help', command: documented };
    const matches: string[] | undefined = node && words.length > 0 ? expand(word, node) : undefined;
    if (matches) {
      words.push(...matches);
      isExpanded = true;
      continue;
    }
    const child: Command | undefined = node && childNamed(node, word.text);
    if (!child && words.length === 0) return { kind: 'unknown', words: typed.map(({ text }) => text) };
    if (child?.run && isExpanded) return { kind: 'refused', message: 'Error: requested multiple function executions' };
    node = child;
    words.push(word.text);
    if (child?.run) handler = { command: child, depth: words.length };
    if (child && (child.help !== undefined || !documented)) documented = child;
  }

  if (!isExpanded && words.length > maxWords)
    return { kind: 'refused', message: 'Too many arguments in the command.\n' };
  if (!handler) return { kind: 'help', command: documented ?? root };
  return {
    kind: 'run',
    command: handler.command,
    parents: words.slice(0, handler.depth - 1),
    args: words.slice(handler.depth),
  };
}

/** Under a command without subcommands, a star is an ordinary argument. */
function expand({ text, isBare }: Word, parent: Command): string[] | undefined {
  if (!isBare || !/[*?]/.test(text) || parent.subcommands === undefined) return undefined;
  return childrenOf(parent)
    .map(({ name }) => name)
    .filter((name) => matchesWildcard(text, name));
}
