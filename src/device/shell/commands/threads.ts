import type { Service, ServiceTable } from '../../kernel/services.js';
import { parseStack } from '../../stack.js';
import { refuse } from '../command.js';
import type { Command, CommandContext } from '../interfaces.js';

const STATES: Record<Service['state'], string> = {
  running: 'queued',
  waiting: 'pending',
  done: 'dead',
  stopped: 'dead',
  failed: 'dead',
};

/** `kernel thread`, and the names that two of its commands have in older Zephyr. A service's id stands for a thread's address. */
export function threadCommands(services: ServiceTable): Command[] {
  const idOf = (index: number): string => `0x${(index + 1).toString(16).padStart(8, '0')}`;
  let wakeUpsBefore = 0;
  const list = ({ print }: CommandContext): void => {
    const total = services.all.reduce((sum, { wakeUps }) => sum + wakeUps, 0);
    print('Scheduler: %d since last call\nThreads:', Math.max(0, total - wakeUpsBefore));
    wakeUpsBefore = total;
    for (const [index, { name, state, waiting, wakeUps }] of services.all.entries()) {
      const shown = services.isSuspended(name) ? 'suspended' : STATES[state];
      const doing = waiting ? `waiting for ${waiting.what}` : state;
      print(' %s %-10s\n\tstate: %s, %s, wake-ups: %d\n', idOf(index), name, shown, doing, wakeUps);
    }
  };
  const stacks = ({ print }: CommandContext): void => {
    for (const { name, state, waiting } of services.all) {
      print(`${name} (${state})`);
      for (const frame of parseStack(waiting?.stack ?? ''))
        if (!/^(?:Object\.)?(?:wait|sleep)$/.test(frame.function ?? ''))
          print(`\t${frame.function} ${frame.file}:${frame.line}`);
    }
  };
  const action = (name: string, help: string, outcome: string, act: (service: Service) => void): Command => ({
    name,
    help,
    usage: '<id or name>',
    args: { min: 1, max: 1 },
    run(context) {
      const [word = ''] = context.args;
      const service = services.get(word) ?? services.all[Number(`0x${word.replace(/^0x/i, '')}`) - 1];
      if (!service) return refuse(context, `Thread ID ${word} is not valid`);
      act(service);
      return context.print(`Thread ${idOf(services.all.indexOf(service))} ${outcome}`);
    },
  });
  const subcommands = [
    action('kill', 'Stop one.', 'killed', (service) => service.stop()),
    { name: 'list', help: 'Show what each is doing.', run: list },
    action('resume', 'Let one wake again.', 'resumed', ({ name }) => services.resume(name)),
    { name: 'stacks', help: 'Show where each waits.', run: stacks },
    action('suspend', 'Keep one from waking.', 'suspended', ({ name }) => services.suspend(name)),
  ];
  return [
    { name: 'thread', help: 'The services.', subcommands },
    { name: 'threads', help: 'The same as "thread list".', isHidden: true, run: list },
    { name: 'stacks', help: 'The same as "thread stacks".', isHidden: true, run: stacks },
  ];
}
