import { type Command, CommandError } from '../../device/index.js';
import { type BootContext, command } from '../firmware.js';
import { RadioModule } from './module.js';
import { periodOf } from './rules.js';
import { type Publish, Sensor } from './sensors.js';

const NAME = 'MAXM10S';
const TIME_TO_FIX_MS = 1500;

/** The GNSS receiver, which is both a module and a sensor. */
export function createPositioning(context: BootContext, publish: Publish): { sensor: Sensor; command: Command } {
  let timeoutMs = 5000;
  const module = new RadioModule(NAME, () => sensor.disable());
  const locate = (): Record<string, number> => {
    module.claim();
    if (timeoutMs < TIME_TO_FIX_MS) throw new Error(`no position within ${timeoutMs} ms`);
    return { latitude: 47.285 + context.random() / 2000, longitude: 8.565 + context.random() / 2000 };
  };
  const sensor = new Sensor(NAME, locate, context, publish);
  const checkTimes = (timeout: number, period: number): void => {
    if (timeout >= period)
      throw new CommandError(`The timeout (${timeout} ms) must be shorter than the period (${period} ms).`);
  };
  module.isPowered = true;
  const subcommands = [
    ...module.powerCommands(),
    ...module.uartCommands(),
    command('enable', '', 'Power it, and start asking for the position.', () => {
      module.claim();
      sensor.enable();
    }),
    ...sensor.commands().filter(({ name }) => name === 'disable' || name === 'publish'),
    command('set_period', '<ms>', 'Set the time between positions.', ({ args }) => {
      checkTimes(timeoutMs, periodOf(args[0]));
      sensor.periodMs = periodOf(args[0]);
    }),
    command('set_timeout', '<ms>', 'Set how long a position may take.', ({ args }) => {
      checkTimes(periodOf(args[0]), sensor.periodMs);
      timeoutMs = periodOf(args[0]);
    }),
    command('status', '', 'Show its state.', ({ print }) =>
      print(
        '%s, %s, timeout %d ms',
        module.isPowered ? 'on' : 'off',
        sensor.isEnabled ? 'enabled' : 'disabled',
        timeoutMs,
      ),
    ),
  ];
  return { sensor, command: { name: NAME, help: 'Positioning.', subcommands } };
}
