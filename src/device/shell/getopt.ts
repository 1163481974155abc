import { CommandError } from './command.js';
import type { OptionSpec, ParsedOptions } from './option-spec.js';

/** getopt and getopt_long as GNU has them: letters may be bundled, a long name shortened, and `--` ends the options. */
export function getopt(args: readonly string[], spec: string | OptionSpec): ParsedOptions {
  const { short = '', long = {} } = typeof spec === 'string' ? { short: spec } : spec;
  const letters = new Map(
    Array.from(short.matchAll(/([^:])(:*)/g), ([, letter = '', colons = '']) => [letter, colons]),
  );
  const list: ParsedOptions['list'] = [];
  const operands: string[] = [];
  const rest = [...args];
  const valueFor = (option: string, colons: string, attached: string | undefined): string | true => {
    if (attached !== undefined && colons === '') throw new CommandError(`${option} takes no value`);
    const value = attached ?? (colons === ':' ? rest.shift() : true);
    if (value === undefined) throw new CommandError(`${option} needs a value`);
    return value;
  };

  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, name, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (arg === '--') {
      operands.push(...rest.splice(0));
    } else if (name !== undefined) {
      const [declared, key] = findLong(long, name);
      list.push([key, valueFor(`--${name}`, /:*$/.exec(declared)?.[0] ?? '', attached)]);
    } else if (/^-./s.test(arg)) {
      for (const bundle = Array.from(arg.slice(1)); bundle.length > 0; ) {
        const letter = bundle.shift() ?? '';
        const colons = letters.get(letter);
        if (colons === undefined) throw new CommandError(`there is no option -${letter}`);
        list.push([letter, valueFor(`-${letter}`, colons, (colons && bundle.splice(0).join('')) || undefined)]);
      }
    } else {
      operands.push(arg);
    }
  }
  return { list, options: Object.fromEntries(list), operands };
}

function findLong(long: Record<string, string>, name: string): [string, string] {
  const fitting = Object.entries(long).filter(([declared]) => declared.startsWith(name));
  const found = fitting.length === 1 ? fitting[0] : fitting.find(([declared]) => declared.replace(/:+$/, '') === name);
  if (found) return found;
  throw new CommandError(fitting.length === 0 ? `there is no option --${name}` : `--${name} could be several options`);
}
