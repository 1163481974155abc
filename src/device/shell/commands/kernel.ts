import { KERNEL_VERSION, type Kernel } from '../../kernel/kernel.js';
import type { Logger } from '../../log/logger.js';
import { parseStack } from '../../stack.js';
import { CommandError, integerOf } from '../command.js';
import type { Command, CommandContext } from '../interfaces.js';
import { thresholdOf } from './log.js';

const NONE = { max: 0 };
/** Zephyr's numbers for them. */
const SEVERITIES = ['none', 'err', 'wrn', 'inf', 'dbg'];

type AnyKernel = Pick<Kernel, 'clock' | 'services' | 'signals' | 'drivers' | 'stats'>;

/** `kernel`, `device` and `stats`. */
export function kernelCommands(
  kernel: AnyKernel,
  { logger, reboot }: { logger?: Logger; reboot?(): void } = {},
): Command[] {
  const { clock, services, signals, drivers, stats } = kernel;
  const subcommands: Command[] = [
    {
      name: 'cycles',
      help: 'Show the clock in its own unit.',
      args: NONE,
      run: ({ print }) => print('cycles: %d at 1 MHz', clock.uptimeMs() * 1000),
    },
    {
      name: 'log_level',
      help: 'Set the level below which a module logs nothing.',
      usage: '<module> <level>',
      args: { min: 2, max: 2 },
      when: () => logger !== undefined,
      subcommands: () => logger?.modules.map(({ name }) => ({ name })) ?? [],
      run({ args: [name, level] }) {
        const module = logger?.modules.find((each) => each.name === name);
        if (!module) throw new CommandError(`there is no module "${name}"`);
        module.level = thresholdOf(SEVERITIES[Number(level)] ?? level);
      },
    },
    {
      name: 'reboot',
      help: 'Start the device again.',
      args: NONE,
      when: () => reboot !== undefined,
      subcommands: ['cold', 'warm'].map((name) => ({ name, help: 'The same.', args: NONE, run: () => reboot?.() })),
      run: () => reboot?.(),
    },
    {
      name: 'signal',
      help: 'Raise a signal, or show the pending and the blocked.',
      usage: '[name]',
      args: { max: 1 },
      run: ({ args: [name], print }) =>
        name
          ? signals.raise(name)
          : print('Pending: %s\nBlocked: %s', signals.pending.join(' '), signals.mask.join(' ')),
    },
    {
      name: 'sleep',
      help: 'Wait.',
      usage: '<ms>',
      args: { min: 1, max: 1 },
      run: ({ args, sleep }) => sleep(integerOf(args[0], 'the time')),
    },
    {
      name: 'thread',
      help: 'The services.',
      subcommands: [
        {
          name: 'list',
          help: 'Show what each is doing.',
          args: NONE,
          run({ print }) {
            print('Threads:');
            for (const { name, state, waiting, wakeUps } of services.all) {
              print(' %s\n\tstate: %s, wake-ups: %d', name, waiting ? `waiting for ${waiting.what}` : state, wakeUps);
            }
          },
        },
        {
          name: 'stacks',
          help: 'Show where each waits.',
          args: NONE,
          run({ print }) {
            for (const { name, state, waiting } of services.all) {
              const frames = parseStack(waiting?.stack ?? '').filter(
                (frame) => !/^(?:Object\.)?(?:wait|sleep)$/.test(frame.function ?? ''),
              );
              print(
                [
                  `${name} (${state})`,
                  ...frames.map((frame) => `\t${frame.function} ${frame.file}:${frame.line}`),
                ].join('\n'),
              );
            }
          },
        },
      ],
    },
    {
      name: 'uptime',
      help: 'Show the time since the start.',
      usage: '[-p | --pretty]',
      run: (context) => uptime(context, clock.uptimeMs()),
    },
    {
      name: 'version',
      help: "Show the kernel's version.",
      args: NONE,
      run: ({ print }) => print(`Fieldtrace kernel version ${KERNEL_VERSION}`),
    },
  ];
  const listDrivers = ({ print }: CommandContext): void => {
    print('devices:');
    for (const { name, description, isReady } of drivers) {
      print(`- ${name} (${(isReady?.() ?? true) ? 'READY' : 'DISABLED'})${description ? `\n  ${description}` : ''}`);
    }
  };
  const listStats = ({ print }: CommandContext): void => {
    for (const [group, read] of stats)
      print([group, ...Object.entries(read()).map(([name, value]) => `  ${name}: ${value}`)].join('\n'));
  };
  return [
    { name: 'kernel', help: 'Time, services and signals.', subcommands },
    {
      name: 'device',
      help: 'The hardware.',
      subcommands: [{ name: 'list', help: 'List the drivers.', args: NONE, run: listDrivers }],
    },
    {
      name: 'stats',
      help: 'Counters.',
      subcommands: [{ name: 'list', help: 'Show all groups.', args: NONE, run: listStats }],
    },
  ];
}

function uptime({ getopt, print }: CommandContext, ms: number): void {
  if (!getopt({ short: 'p', long: { pretty: 'p' } }).options.p) print('Uptime: %d ms', ms);
  else
    print(
      'Uptime: %d days, %d hours, %d minutes, %d seconds',
      ms / 86_400_000,
      (ms / 3_600_000) % 24,
      (ms / 60_000) % 60,
      (ms / 1000) % 60,
    );
}
