import { type Command, Option } from 'commander';
import { jsonOption, parseWhole, serverOption, tokenOption } from '../options.js';
import type { Call, Values } from './call.js';

export function withServerOptions(command: Command): Command {
  return command.addOption(serverOption()).addOption(tokenOption()).addOption(jsonOption());
}

/** The options of every command that is one call of the API. */
export function withApiOptions(command: Command): Command {
  return withServerOptions(command).addOption(new Option('--csv', 'print CSV').conflicts('json'));
}

export const linesBeforeOption = (): Option =>
  new Option('--lines <count>', 'how many log lines from before the crash').argParser(parseWhole).default(20);

/** The action of such a command. `toCall` gets its own options, without those that all have. */
export function callApi(toCall: (values: Values, args: string[]) => Call): (this: Command) => Promise<void> {
  return async function () {
    const { server, token, json, csv, ...values } = this.opts();
    await (await import('./call.js')).runCall(toCall(values, this.args), { server, token, json, csv });
  };
}

export const pathOf = (list: string, id = ''): string => `${list}/${encodeURIComponent(id)}`;
