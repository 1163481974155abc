import { childrenOf } from './command.js';
import type { Command } from './interfaces.js';

const MIN_TEXT_COLUMNS = 10;

/** Breaks text at spaces, and indents all lines but the first. */
export function wrap(text: string, indent: number, columns: number): string {
  const width = Math.max(MIN_TEXT_COLUMNS, columns - indent);
  const lines = text
    .trim()
    .split('\n')
    .flatMap((paragraph) => {
      const pieces: string[] = [];
      let rest = paragraph;
      while (rest.length > width) {
        const space = rest.lastIndexOf(' ', width);
        pieces.push(rest.slice(0, space > 0 ? space : width));
        rest = rest.slice(space > 0 ? space : width).trimStart();
      }
      return [...pieces, rest];
    });
  return `${lines.join(`\n${' '.repeat(indent)}`)}\n`;
}

function describe({ name, help, usage }: Command, indent: number, columns: number): string {
  const lines = [help, usage === undefined ? undefined : `Usage: ${name} ${usage}`];
  return wrap(lines.filter((line) => line !== undefined).join('\n'), indent, columns);
}

export function listCommands(commands: readonly Command[], columns: number): string {
  const width = commands.reduce((most, { name }) => Math.max(most, name.length), 0);
  const lines = commands.map((command) =>
    command.help === undefined && command.usage === undefined
      ? `  ${command.name}\n`
      : `  ${command.name.padEnd(width)}  : ${describe(command, width + 6, columns)}`,
  );
  return lines.join('');
}

export function helpFor(command: Command, columns: number): string {
  const head = `${command.name} - `;
  const children = childrenOf(command);
  return (
    head +
    describe(command, head.length, columns) +
    (children.length > 0 ? `Subcommands:\n${listCommands(children, columns)}` : '')
  );
}
