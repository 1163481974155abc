export { CommandError, dictionary, integerOf, ShellStatus } from './command.js';
export { getopt } from './getopt.js';
export type {
  Command,
  CommandContext,
  CommandResult,
  Handler,
  Session,
  SessionOptions,
  ShellOptions,
  StreamPort,
} from './interfaces.js';
export type { LoginOptions } from './login.js';
export { MemoryTerminal } from './memory-terminal.js';
export type { OptionSpec, ParsedOptions } from './option-spec.js';
export { Shell } from './shell.js';
