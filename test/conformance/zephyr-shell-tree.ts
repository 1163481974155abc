// Rebuilds the commands of the captured firmware from their description, with the public API alone.
import { createDevice, dictionary, MemoryTerminal, VirtualClock } from '../../src/device/index.js';

const LEVELS = { err: 'error', wrn: 'warning', inf: 'info', dbg: 'debug' };
const STYLES = { warn: 'warning' };
/** How many of the flood's lines Zephyr's buffer of 1024 bytes held. */
const LOG_QUEUE = 31;

export function bootFirmware(tree, firmware: string) {
  const clock = new VirtualClock();
  const device = createDevice({
    clock,
    reboot: () => undefined,
    shell: {
      prompt: tree.firmware[firmware].prompt,
      lineLimit: tree.limits.lineBufferBytes - 1,
      maxWords: tree.limits.maxArguments,
      historyBytes: tree.limits.historyBytes,
      onOverflow: 'truncate',
      logQueue: LOG_QUEUE,
    },
  });
  const { shell, kernel, logger } = device;
  kernel.drivers.push({ name: 'uart0', description: 'the console' });
  kernel.services.start('poller', ({ sleep }) => sleep(1e6));
  for (const { name } of shell.root.subcommands()) if (!tree.builtins.includes(name)) shell.remove(name);
  const world = { clock, log: logger.module('app', { level: 'debug' }), slots: [], commands: [] };
  world.commands = tree.commands
    .filter(({ onlyIn = firmware }) => onlyIn === firmware)
    .map((entry) => toCommand(entry, world));
  shell.add(...world.commands);

  const terminal = new MemoryTerminal(shell);
  terminal.session.write('\n');
  if (tree.firmware[firmware].start) lock(terminal.session, world);
  return { clock, logger, terminal };
}

function lock(session, { commands }) {
  session.confine(commands.find(({ name }) => name === 'login'));
  Object.assign(session, { isObscured: true, prompt: 'login: ' });
}

function toCommand({ name, help, handler, mandatory, optional, subcommands, dynamic, ...entry }, world) {
  const command = { name, help: help?.description ?? help ?? undefined, usage: help?.usage };
  if (mandatory > 0)
    command.args =
      optional === 'raw' ? { min: mandatory - 1, raw: true } : { min: mandatory - 1, max: mandatory - 1 + optional };
  if (handler) command.run = (context) => act(name, handler, context, world) ?? handler.returns;
  if (entry.dictionary)
    command.subcommands = dictionary(subcommands, (context, value) =>
      context.print(`${name} ${context.name} = ${value}`),
    );
  else if (subcommands) command.subcommands = subcommands.map((child) => toCommand(child, world));
  if (dynamic) {
    world.slots.push(...dynamic.initial);
    command.subcommands = () => world.slots.map((slot) => ({ name: slot, help: dynamic.each.help }));
  }
  return command;
}

function act(name: string, handler, context, world) {
  const { args, session, print, write } = context;
  const { log, clock } = world;
  const printLine = ({ text, style, newline = true }) => write(newline ? `${text}\n` : text, STYLES[style] ?? style);
  const emit = () => {
    for (const { level, message, data = '' } of handler.records)
      log.hexdump(LEVELS[level], Buffer.from(data, 'hex'), message);
  };
  const actions = {
    printArgs: () =>
      print(
        [`${handler.id}: argc=${args.length + 1}`, ...[name, ...args].map((arg, i) => `  argv[${i}]=<${arg}>`)].join(
          '\n',
        ),
      ),
    print: () => printLine(handler),
    printLines: () => handler.lines.forEach(printLine),
    printOwnHelp: context.help,
    hexdump: () => context.hexdump(Buffer.from(handler.data, 'hex')),
    log: emit,
    logAfterArgumentMs: () => void clock.after(Number(args[0]), emit),
  };
  // The rest are described in prose, and so go by the command's name.
  const described = {
    flood: () => void Array.from({ length: 60 }, (_, i) => log.info(`flood ${i}`)),
    add: () => world.slots.push(args[0]) && print('added'),
    crash() {
      log.warning('about to fault');
      throw new Error('undefined instruction');
    },
    login() {
      if (args[0] !== 'sesame') return context.error('Wrong password') ?? -22;
      session.confine(undefined);
      Object.assign(session, { isObscured: false, prompt: 'uart:~$ ' });
      return print('Welcome');
    },
    logout: () => lock(session, world),
  };
  return (actions[handler.do] ?? described[name])();
}
