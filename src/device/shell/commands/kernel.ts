import { KERNEL_VERSION, type Kernel } from '../../kernel/kernel.js';
import { passes } from '../../log/entry.js';
import type { Logger } from '../../log/logger.js';
import type { Heap } from '../../memory/heap.js';
import { refuse, ShellStatus } from '../command.js';
import type { Command, CommandContext } from '../interfaces.js';
import { deviceCommand } from './drivers.js';
import { thresholdOf } from './log.js';
import { threadCommands } from './threads.js';

/** Zephyr's numbers for them. */
const SEVERITIES = ['none', 'err', 'wrn', 'inf', 'dbg'];

type AnyKernel = Pick<Kernel, 'clock' | 'services' | 'signals' | 'drivers' | 'stats'>;

/** `kernel`, `device` and `stats`. */
export function kernelCommands(
  kernel: AnyKernel,
  { logger, heap, reboot }: { logger: Logger; heap: Heap; reboot?(): void },
): Command[] {
  const { clock, services, signals, drivers, stats } = kernel;
  const subcommands: Command[] = [
    {
      name: 'cycles',
      help: 'Show a 32-bit counter that runs at 1 MHz.',
      run: ({ print }) => print('cycles: %d hw cycles', (clock.uptimeMs() * 1000) % 2 ** 32),
    },
    {
      name: 'heap',
      help: "Show the heap's use, in bytes.",
      run({ print }) {
        const { size, used, highWater } = heap.usage;
        print('free:           %d\nallocated:      %d\nmax. allocated: %d', size - used, used, highWater);
      },
    },
    {
      name: 'log_level',
      help: "Set a module's level for every backend.",
      usage: '<module> <level, or 0 to 4>',
      args: { min: 2, max: 2 },
      subcommands: () => logger.modules.map(({ name }) => ({ name })),
      run: (context) => setLogLevel(context, logger),
    },
    {
      name: 'reboot',
      help: 'Start the device again.',
      when: () => reboot !== undefined,
      subcommands: ['cold', 'warm'].map((name) => ({ name, help: 'The same.', run: () => reboot?.() })),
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
    { name: 'sleep', help: 'Wait.', usage: '<ms>', args: { min: 1, max: 1 }, run: sleep },
    ...threadCommands(services),
    {
      name: 'uptime',
      help: 'Show the time since the start.',
      usage: '[-p | --pretty]',
      args: { max: 1 },
      run: (context) => uptime(context, clock.uptimeMs()),
    },
    {
      name: 'version',
      help: "Show the kernel's version.",
      run: ({ print }) => print(`Fieldtrace kernel version ${KERNEL_VERSION}`),
    },
  ];
  const listStats = ({ print }: CommandContext): void => {
    for (const [group, read] of stats)
      print([group, ...Object.entries(read()).map(([name, value]) => `  ${name}: ${value}`)].join('\n'));
  };
  return [
    { name: 'kernel', help: 'Time, services and signals.', subcommands },
    deviceCommand(drivers),
    {
      name: 'stats',
      help: 'Counters.',
      subcommands: [{ name: 'list', help: 'Show all groups.', args: { max: 0 }, run: listStats }],
    },
  ];
}

function sleep(context: CommandContext): number | Promise<void> {
  const [text = ''] = context.args;
  const ms = /^(?:0x[0-9a-f]+|\d+)$/i.test(text) ? Number(text) : Number.NaN;
  return ms < 2 ** 32 ? context.sleep(ms) : refuse(context, `Unable to parse input (err ${ShellStatus.invalid})`);
}

function setLogLevel(context: CommandContext, logger: Logger): number {
  const [name = '', word = ''] = context.args;
  const isNumber = /^\d+$/.test(word);
  const level = thresholdOf(isNumber ? SEVERITIES[Number(word)] : word);
  if (!level && !isNumber) return refuse(context, `Unable to parse log severity (err ${ShellStatus.invalid})`);
  if (!level) {
    context.error(`Invalid log level: ${word}`);
    return context.help();
  }
  const module = logger.modules.find((each) => each.name === name);
  if (!module) return refuse(context, `Unable to find log source: ${name}`);
  // Nothing is compiled out here, so a module can also be made to say more than it began with.
  if (level !== 'off' && !passes(level, module.level)) module.level = level;
  logger.setLevel(level, name);
  return ShellStatus.ok;
}

function uptime(context: CommandContext, ms: number): number {
  const [option] = context.args;
  if (option === undefined) context.print('Uptime: %d ms', ms);
  else if (option !== '-p' && option !== '--pretty')
    return refuse(context, `Unsupported option: ${option}`, ShellStatus.failed);
  else {
    const parts = [ms / 86_400_000, (ms / 3_600_000) % 24, (ms / 60_000) % 60, (ms / 1000) % 60, ms % 1000];
    context.print('uptime: %d days, %d hours, %d minutes, %d seconds, %d milliseconds', ...parts);
  }
  return ShellStatus.ok;
}
