import { LOG_LEVELS } from '../../../model/log-levels.js';
import { passes, type Threshold } from '../../log/entry.js';
import type { BackendControl, Logger } from '../../log/logger.js';
import { CommandError, refuse, ShellStatus } from '../command.js';
import type { Command, CommandContext } from '../interfaces.js';

const SHORT_NAMES: Record<Threshold, string> = {
  off: 'none',
  fatal: 'ftl',
  critical: 'crt',
  error: 'err',
  warning: 'wrn',
  info: 'inf',
  debug: 'dbg',
};
const THRESHOLDS: readonly Threshold[] = [...LOG_LEVELS, 'off'];
const NONE = { max: 0 };

export function thresholdOf(word: string | undefined): Threshold | undefined {
  return THRESHOLDS.find((each) => each === word || SHORT_NAMES[each] === word);
}

export function logCommand(logger: Logger): Command {
  const own = ({ session }: CommandContext): BackendControl => {
    if (session.logControl) return session.logControl;
    throw new CommandError('this session shows no logs. Use "log backend NAME"', ShellStatus.notRun);
  };
  const backends = (): Command[] =>
    logger.backends.map((control) => ({
      name: control.backend.name,
      help: 'A backend.',
      subcommands: controls(logger, () => control),
    }));
  const filters = controls(logger, own);
  return {
    name: 'log',
    help: 'Choose which logs this session shows.',
    subcommands: [
      { name: 'backend', help: 'The same for another backend.', subcommands: backends },
      ...filters.slice(0, -1),
      {
        name: 'list_backends',
        help: 'List where logs go.',
        args: NONE,
        run({ print }) {
          for (const [index, { backend, isHalted, failures }] of logger.backends.entries()) {
            print('%s\n\t- Status: %s\n\t- ID: %d', backend.name, isHalted ? 'disabled' : 'enabled', index + 1);
            print(failures > 0 ? `\t- Failed writes: ${failures}\n` : '');
          }
        },
      },
      ...filters.slice(-1),
      {
        name: 'mem',
        help: "Show this session's queue.",
        run({ print, session: { logs } }) {
          print('Log message buffer utilization report:\n\tCapacity: %d messages', logs.capacity);
          print('\tCurrently in use: %d messages\n\tMaximum usage: %d messages', logs.length, logs.highWater);
        },
      },
    ],
  };
}

function controls(logger: Logger, controlOf: (context: CommandContext) => BackendControl): Command[] {
  const modules = (): Command[] => logger.modules.map(({ name }) => ({ name, subcommands: modules }));
  /** As in Zephyr, an unknown name is reported, the others are still set, and the command succeeds. */
  const setLevel = (context: CommandContext, level: Threshold, names: readonly string[]): void => {
    const control = controlOf(context);
    if (control.isHalted) context.warn('Backend not active.');
    if (names.length === 0) control.setLevel(level);
    for (const name of names.length > 0 ? names : logger.modules.map((module) => module.name)) {
      const module = logger.modules.find((each) => each.name === name);
      if (!module) context.error(`${name}: unknown source name.`);
      else {
        control.setLevel(level, name);
        if (level !== 'off' && !passes(level, module.level))
          context.warn(`${name}: level set to ${SHORT_NAMES[module.level]}.`);
      }
    }
  };
  const halt = (isHalted: boolean) => (context: CommandContext) => void Object.assign(controlOf(context), { isHalted });
  return [
    {
      name: 'disable',
      help: 'Hide some modules, or all.',
      usage: '[module...]',
      subcommands: modules,
      run: (context) => setLevel(context, 'off', context.args),
    },
    {
      name: 'enable',
      help: 'Show some modules, or all, from a level up.',
      usage: '<level> [module...]',
      args: { min: 1 },
      subcommands: Object.values(SHORT_NAMES)
        .sort()
        .map((name) => ({ name, subcommands: modules, isHidden: name === 'crt' || name === 'ftl' })),
      run(context) {
        const [word, ...names] = context.args;
        const level = thresholdOf(word);
        return level
          ? setLevel(context, level, names)
          : refuse(context, `Invalid severity: ${word}`, ShellStatus.notRun);
      },
    },
    { name: 'go', help: 'Show logs again.', run: halt(false) },
    { name: 'halt', help: 'Show no logs for now.', run: halt(true) },
    {
      name: 'status',
      help: "List each module's level here, and its own.",
      run(context) {
        const control = controlOf(context);
        if (control.isHalted) context.warn('Logs are halted!');
        context.print('%-40s | current | built-in \n%s', 'module_name', '-'.repeat(58));
        for (const { name, level } of logger.modules) {
          const current =
            THRESHOLDS[Math.max(THRESHOLDS.indexOf(level), THRESHOLDS.indexOf(control.levelOf(name)))] ?? level;
          context.print('%-40s | %-7s | %s', name, SHORT_NAMES[current], SHORT_NAMES[level]);
        }
      },
    },
  ];
}
