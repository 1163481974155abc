/** What Zephyr and RIOT say first when they do not run a command, and Zephyr's status for it. */
const REFUSALS: readonly [RegExp, number][] = [
  [/^(?:.+: command not found|shell: command not found: .*|Please specify a subcommand\.)$/, -8],
  [/^\S+: (?:wrong parameter count|unknown parameter: .*)$/, -22],
];
const HELP_OF_A_PARENT = /^(\S+) - .*^Subcommands:$/ms;

/** The status, if the output shows that the shell did not run the command. */
export function refusalIn(command: string, output: string): number | undefined {
  const [first = ''] = output.split('\n', 1);
  const refusal = REFUSALS.find(([pattern]) => pattern.test(first));
  if (refusal) return refusal[1];
  // An unknown subcommand gets no message, only the help of its parent.
  const parent = HELP_OF_A_PARENT.exec(output);
  const isParent = parent?.index === 0 && wordsOf(command).includes(parent[1] ?? '');
  return isParent && !isHelpAskedFor(command, output) ? 1 : undefined;
}

/** By `help` or `-h`, or by naming a command that has nothing but subcommands. */
export function isHelpAskedFor(command: string, output: string): boolean {
  const words = wordsOf(command);
  return (
    words[0] === 'help' || words.includes('-h') || words.includes('--help') || output.startsWith(`${words.at(-1)} - `)
  );
}

function wordsOf(command: string): string[] {
  return command.trim().split(/\s+/);
}
