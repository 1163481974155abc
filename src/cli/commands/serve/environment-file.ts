import { parseEnv } from 'node:util';
import type { Command } from 'commander';
import { decodeFile } from '../../../formats/encoding/utf16.js';
import { withFile } from '../../files.js';

/** Sets the variables of a .env file, and the command's options that they stand for. The environment outranks the file. */
export function loadVariables(path: string, command: Command): void {
  for (const [name, value] of Object.entries(withFile(path, (bytes) => parseEnv(decodeFile(bytes)))))
    process.env[name] ||= value;
  for (const option of command.options) {
    const value = option.envVar && process.env[option.envVar];
    if (value && !command.getOptionValue(option.attributeName()))
      command.setOptionValue(option.attributeName(), option.parseArg ? option.parseArg(value, undefined) : value);
  }
}
