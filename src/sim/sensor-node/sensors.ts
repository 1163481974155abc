import { type Cancel, type Command, dictionary } from '../../device/index.js';
import { type BootContext, command } from '../firmware.js';
import { readBme280 } from '../hardware/bme280-driver.js';
import { periodOf } from './rules.js';

export type Readings = Record<string, number>;
export type Publish = (topic: string, readings: Readings) => void;

export const DEFAULT_PERIOD_MS = 10_000;

/** A sensor's own sampling loop. */
export class Sensor {
  periodMs = DEFAULT_PERIOD_MS;
  isPublishing = false;
  private cancel?: Cancel;

  constructor(
    readonly name: string,
    private readonly measure: () => Readings,
    private readonly context: BootContext,
    private readonly publish: Publish,
  ) {}

  get isEnabled(): boolean {
    return this.cancel !== undefined;
  }

  /** Nothing, and a warning, if the sensor does not answer. */
  read(): Readings | undefined {
    const log = this.context.logger.module(this.name);
    try {
      const readings = Object.fromEntries(
        Object.entries(this.measure()).map(([name, value]) => [name, Number(value.toFixed(4))]),
      );
      log.info('%s', readings);
      return readings;
    } catch (error) {
      log.warning('%s', error);
      return undefined;
    }
  }

  /** A new period counts from the next measurement. */
  enable(): void {
    this.cancel ??= this.context.kernel.after(this.periodMs, () => {
      this.cancel = undefined;
      this.enable();
      const readings = this.read();
      if (readings && this.isPublishing) this.publish(`sensor/${this.name}`, readings);
    });
  }

  disable(): void {
    this.cancel?.();
    this.cancel = undefined;
  }

  commands(): Command[] {
    return [
      command('enable', '', 'Start measuring.', () => this.enable()),
      command('disable', '', 'Stop measuring.', () => this.disable()),
      command('set_period', '<ms>', 'Set the time between measurements.', ({ args }) => {
        this.periodMs = periodOf(args[0]);
      }),
      choice('publish', 'Send the measurements while there is a connection.', ['on', 'off'], (isOn) => {
        this.isPublishing = isOn;
      }),
    ];
  }
}

function choice(
  name: string,
  help: string,
  words: [yes: string, no: string],
  apply: (isYes: boolean) => void,
): Command {
  const entries = words.map((word) => ({ name: word, value: word === words[0] }));
  return { name, help, subcommands: dictionary(entries, (_, isYes) => apply(isYes)) };
}

export function createSensors(context: BootContext, publish: Publish): Sensor[] {
  const { i2c, random, clock } = context;
  const near = (value: number, spread: number): number => value + spread * (random() - 0.5);
  const measures: Record<string, () => Readings> = {
    BME280: () => ({ ...readBme280(i2c) }),
    LIS2DH12: () => ({ accel_x: near(0, 0.1), accel_y: near(0, 0.1), accel_z: near(9.81, 0.1) }),
    LTR303: () => ({ light: near(320, 20) }),
    BATTERY: () => ({ battery_mv: Math.round(Math.max(3300, 4150 - clock.uptimeMs() / 600_000)) }),
  };
  return Object.entries(measures).map(([name, measure]) => new Sensor(name, measure, context, publish));
}

/** `all` has the positioning module too, whose own commands are under "modules". */
export function sensorsCommand(
  own: readonly Sensor[],
  all: readonly Sensor[],
  isOk: (sensor: Sensor) => boolean,
): Command {
  return {
    name: 'sensors',
    help: 'Each sensor by itself.',
    subcommands: [
      command('status', '', 'List the sensors.', ({ print }) => {
        for (const sensor of all) {
          const { name, isEnabled, periodMs, isPublishing } = sensor;
          print(
            '%-9s %-7s %-9s period %d ms, publish %s',
            name,
            isOk(sensor) ? 'ok' : 'not ok',
            isEnabled ? 'enabled' : 'disabled',
            periodMs,
            isPublishing ? 'on' : 'off',
          );
        }
      }),
      choice('enable', 'Start or stop all.', ['all', 'none'], (isOn) => {
        for (const sensor of all) sensor[isOn ? 'enable' : 'disable']();
      }),
      choice('publish', 'Publish all, or none.', ['all', 'none'], (isOn) => {
        for (const sensor of all) sensor.isPublishing = isOn;
      }),
      ...own.map((sensor) => ({ name: sensor.name, help: 'This sensor.', subcommands: sensor.commands() })),
    ],
  };
}
