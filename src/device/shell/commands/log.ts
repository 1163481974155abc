import { LOG_LEVELS } from '../../../model/log-levels.js';
import { passes, type Threshold } from '../../log/entry.js';
import type { BackendControl, Logger } from '../../log/logger.js';
import { CommandError, ShellStatus } from '../command.js';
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

export function thresholdOf(word: string | undefined): Threshold {
  const level = THRESHOLDS.find((each) => each === word || SHORT_NAMES[each] === word);
  if (level) return level;
  throw new CommandError(`"${word}" is not a level. Use ${Object.values(SHORT_NAMES).join(', ')}`);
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
          for (const { backend, isHalted, failures } of logger.backends) {
            print(
              `${backend.name}: ${isHalted ? 'halted' : 'running'}${failures > 0 ? `, ${failures} failed writes` : ''}`,
            );
          }
        },
      },
      ...filters.slice(-1),
      {
        name: 'mem',
        help: "Show this session's queue.",
        args: NONE,
        run: ({ print, session: { logs } }) =>
          print('Waiting: %d of %d\nDropped: %d', logs.length, logs.capacity, logs.dropped),
      },
    ],
  };
}

function controls(logger: Logger, controlOf: (context: CommandContext) => BackendControl): Command[] {
  const modules = (): Command[] => logger.modules.map(({ name }) => ({ name }));
  const setLevel = (context: CommandContext, level: Threshold, names: readonly string[]): void => {
    const unknown = names.find((name) => !logger.modules.some((module) => module.name === name));
    if (unknown !== undefined) throw new CommandError(`there is no module "${unknown}"`);
    for (const name of names.length > 0 ? names : [undefined]) controlOf(context).setLevel(level, name);
    for (const module of logger.modules.filter(({ name }) => names.includes(name))) {
      if (level !== 'off' && !passes(level, module.level))
        context.warn(
          `${module.name} itself stops at ${SHORT_NAMES[module.level]}. Change that with "kernel log_level".`,
        );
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
      subcommands: Object.values(SHORT_NAMES).map((name) => ({ name, subcommands: modules })),
      run: (context) => setLevel(context, thresholdOf(context.args[0]), context.args.slice(1)),
    },
    { name: 'go', help: 'Show logs again.', args: NONE, run: halt(false) },
    { name: 'halt', help: 'Show no logs for now.', args: NONE, run: halt(true) },
    {
      name: 'status',
      help: "List each module's level here, and its own.",
      args: NONE,
      run(context) {
        const control = controlOf(context);
        if (control.isHalted) context.warn('Logs are halted.');
        context.print('%-40s | current | built-in\n%s', 'module_name', '-'.repeat(58));
        for (const { name, level } of logger.modules) {
          const current =
            THRESHOLDS[Math.max(THRESHOLDS.indexOf(level), THRESHOLDS.indexOf(control.levelOf(name)))] ?? level;
          context.print('%-40s | %-7s | %s', name, SHORT_NAMES[current], SHORT_NAMES[level]);
        }
      },
    },
  ];
}
