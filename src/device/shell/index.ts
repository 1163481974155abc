export {
  type Command,
  type CommandContext,
  CommandError,
  dictionary,
  type Handler,
  integerOf,
  ShellStatus,
} from './command.js';
export { getopt, type OptionSpec, type ParsedOptions } from './getopt.js';
export type { LoginOptions } from './login.js';
export { MemoryTerminal } from './memory-terminal.js';
export type { Session, SessionOptions } from './session.js';
export { type CommandResult, Shell, type ShellOptions, type StreamPort } from './shell.js';
