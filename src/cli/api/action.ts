import { type Command, InvalidArgumentError, Option } from 'commander';
import { examples, jsonOption, serverOption, tokenOption } from '../options.js';
import type { Call } from './call.js';

export type Values = Record<string, string | number | boolean | string[] | undefined>;

export function parseNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

export function addGroup(program: Command, name: string, description: string, ...lines: string[]): Command {
  return program
    .command(name)
    .description(description)
    .addHelpText('after', examples(...lines));
}

/** A command that is one call of the API. `toCall` gets its own options, without those that all have. */
export function addCall(
  parent: Command,
  signature: string,
  description: string,
  toCall: (values: Values, args: string[]) => Call,
): Command {
  const command = parent
    .command(signature)
    .description(description)
    .addOption(serverOption())
    .addOption(tokenOption())
    .addOption(jsonOption())
    .addOption(new Option('--csv', 'print CSV').conflicts('json'));
  return command.action(async () => {
    const { server, token, json, csv, ...values } = command.opts();
    await (await import('./call.js')).runCall(toCall(values, command.args), { server, token, json, csv });
  });
}
