import type { Cancel, Command } from '../../device/index.js';
import { type BootContext, command, type Firmware } from '../firmware.js';
import { BME280_ADDRESS } from '../hardware/bme280-registers.js';
import { createCellular } from './cellular.js';
import { createLed } from './led.js';
import { createPositioning } from './positioning.js';
import { lockable, need, periodOf } from './rules.js';
import { createSensors, DEFAULT_PERIOD_MS, type Publish, type Sensor, sensorsCommand } from './sensors.js';
import type { Uplink } from './uplink.js';
import { createWifi } from './wifi.js';

const VERSION = '1.0.0';

/** Sensors, three radio modules, and a function that publishes all readings as one JSON message. */
export const sensorNodeFirmware: Firmware = {
  name: 'sensor-node',
  version: VERSION,
  boot(context) {
    const [wifi, cellular] = [createWifi(context), createCellular(context)];
    const led = createLed(context);
    wifi.uplink.onIndication = (indication) => led.indicate(indication, 'green');
    cellular.uplink.onIndication = (indication) => led.indicate(indication, 'white');
    const publish: Publish = (topic, readings) => {
      [wifi.uplink, cellular.uplink]
        .find(({ stage }) => stage === 'connected')
        ?.publish(topic, JSON.stringify(readings), 1)
        .catch((error: unknown) => context.logger.module('publish').warning('%s', error));
    };
    const positioning = createPositioning(context, publish);
    const own = createSensors(context, publish);
    const all = [...own, positioning.sensor];
    const hasBme280 = context.i2c.targets.has(BME280_ADDRESS);
    const functions = aggregation(context, { WiFi: wifi.uplink, Cell: cellular.uplink }, all, publish);
    const modules = {
      name: 'modules',
      help: 'The radios and their clients.',
      subcommands: [positioning.command, ...wifi.commands, ...cellular.commands],
    };
    return [
      led.command,
      functions.command,
      lockable(
        sensorsCommand(own, all, ({ name }) => name !== 'BME280' || hasBme280),
        functions.isBusy,
      ),
      lockable(modules, functions.isBusy),
      command('version', '', "Show the firmware's version.", ({ print }) => print(VERSION)),
    ];
  },
};

function aggregation(
  { kernel }: BootContext,
  uplinks: Record<string, Uplink>,
  sensors: readonly Sensor[],
  publish: Publish,
): { command: Command; isBusy(): boolean } {
  let periodMs = DEFAULT_PERIOD_MS;
  let active: { name: string; cancel: Cancel } | undefined;
  let isStarting = false;
  const isBusy = (): boolean => isStarting || active !== undefined;
  const sample = (): void => publish('sensor/data', Object.assign({}, ...sensors.map((sensor) => sensor.read())));
  const switches = Object.entries(uplinks).flatMap(([name, uplink]) => [
    command(`${name.toLowerCase()}_start`, '', `Connect by ${name}, and publish all sensors.`, async (context) => {
      need(!isBusy(), 'Sensor aggregation is running already.');
      isStarting = true;
      try {
        for (const other of Object.values(uplinks)) if (other !== uplink) other.lowerTo('down');
        await uplink.raiseTo('connected', context);
      } catch (error) {
        uplink.lowerTo('down');
        uplink.onIndication?.('failed');
        throw error;
      } finally {
        isStarting = false;
      }
      for (const sensor of sensors) sensor.disable();
      active = { name, cancel: kernel.every(periodMs, sample) };
    }),
    command(`${name.toLowerCase()}_stop`, '', 'Stop that.', () => {
      need(active?.name === name, `Sensor aggregation is not running on ${name}.`);
      active.cancel();
      active = undefined;
      uplink.lowerTo('down');
    }),
  ]);
  const subcommands = [
    command('status', '', 'Show whether it runs.', ({ print }) =>
      print('Status: %s\nPeriod: %d ms', active?.name ?? 'Disabled', periodMs),
    ),
    command('set_period', '<ms>', 'Set the time between messages.', ({ args }) => {
      need(!isBusy(), 'The period cannot change while sensor aggregation is running.');
      periodMs = periodOf(args[0]);
    }),
    ...switches,
  ];
  return { command: { name: 'functions', help: 'Sensor aggregation.', subcommands }, isBusy };
}
