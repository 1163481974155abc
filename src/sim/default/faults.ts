import type { Command } from '../../device/index.js';
import { type BootContext, command } from '../firmware.js';

const WATCHDOG_MS = 2000;
const UNMAPPED_REGISTER = 0x4000_1000;

interface Valve {
  position: number;
}

function moveValve(valve: Valve, position: number): void {
  valve.position = position;
}

function drainTank(valves: readonly Valve[]): void {
  moveValve(valves[0] as Valve, 100);
}

function depthOf(node: { parent: unknown }): number {
  return 1 + depthOf(node.parent as typeof node);
}

/** Real faults. They run from a timer, since the shell survives what a command throws. */
export function faultCommand({ kernel, logger, memory, heap, telemetry, reboot }: BootContext): Command {
  const log = logger.module('fault');
  const fault = (name: string, help: string, cause: () => void): Command =>
    command(name, '', help, async ({ sleep }) => {
      log.warning('about to cause: %s', name);
      kernel.after(0, cause);
      // It holds the foreground until the reset, so that the next prompt is the next boot's.
      await sleep(2 * WATCHDOG_MS);
    });
  function checkPressure(): void {
    const bar = 9.5;
    telemetry.assert(bar < 8, `pressure of ${bar} bar is over the limit`);
  }
  function startDma(): void {
    memory.write('u32', UNMAPPED_REGISTER, 1);
  }
  function walkCircle(): void {
    const node: { parent: unknown } = { parent: undefined };
    node.parent = node;
    depthOf(node);
  }
  return {
    name: 'fault',
    help: 'Crash the board, which then boots again.',
    subcommands: [
      fault('null', 'Use a valve that is not there.', () => drainTank([])),
      fault('assert', 'Fail an assertion.', checkPressure),
      fault('bus', 'Write to an address where nothing is.', startDma),
      fault('stack', 'Overflow the stack.', walkCircle),
      fault('watchdog', 'Hang until the watchdog bites.', () =>
        kernel.after(WATCHDOG_MS, () => reboot('WatchdogTimeout')),
      ),
      command('double_free', '', 'Free a block twice, which the board reports and survives.', () => {
        const block = heap.malloc(16);
        heap.free(block);
        heap.free(block);
      }),
    ],
  };
}
