import type { Driver } from '../../kernel/kernel.js';
import { ShellStatus } from '../command.js';
import type { Command, CommandContext } from '../interfaces.js';

const NO_DEVICE = -19;

const isReady = (driver: Driver): boolean => driver.isReady?.() ?? true;

export function deviceCommand(drivers: readonly Driver[]): Command {
  const list = ({ args: [filter = ''], print }: CommandContext): void => {
    print('devices:');
    for (const driver of drivers.filter(({ name }) => name.includes(filter))) {
      print(`- ${driver.name} (${isReady(driver) ? 'READY' : 'DISABLED'})`);
      if (driver.description) print(`  ${driver.description}`);
    }
  };
  const init = ({ args: [name], info, error }: CommandContext): number => {
    const driver = drivers.find((each) => each.name === name);
    if (!driver) {
      error(`Device unknown (${name})`);
      return NO_DEVICE;
    }
    if (isReady(driver)) {
      info(`Device ${name} is already initialized`);
      return ShellStatus.ok;
    }
    const status = driver.init?.() || (isReady(driver) ? ShellStatus.ok : NO_DEVICE);
    if (status === ShellStatus.ok) info(`Device ${name} initialized successfully`);
    else error(`Device ${name} initialization failed with err=${status}`);
    return status;
  };
  const named = (some: readonly Driver[]): Command[] => some.map(({ name }) => ({ name }));
  return {
    name: 'device',
    help: 'The hardware.',
    subcommands: [
      {
        name: 'list',
        help: 'List the drivers.',
        usage: '[part of a name]',
        args: { max: 1 },
        subcommands: () => named(drivers),
        run: list,
      },
      {
        name: 'init',
        help: 'Start a driver that is not ready.',
        args: { min: 1, max: 1 },
        subcommands: () => named(drivers.filter((driver) => !isReady(driver))),
        run: init,
      },
    ],
  };
}
