import { command, type Firmware } from '../firmware.js';
import { readBme280 } from '../hardware/bme280-driver.js';
import { faultCommand } from './faults.js';

const LED = 0;
const BUTTON = 1;
const SAMPLE_MS = 10_000;

/** A thermometer with a button that switches its LED, and faults to order. */
export const defaultFirmware: Firmware = {
  name: 'virtual-board',
  version: '1.0.0',
  boot(context) {
    const { gpio, i2c, kernel, logger, telemetry, onReset } = context;
    const log = logger.module('app');
    gpio.configure(LED, 'out');
    gpio.configure(BUTTON, 'in');
    onReset(
      gpio.onEdge((pin, isPressed) => {
        if (pin !== BUTTON || !isPressed) return;
        gpio.set(LED, !gpio.get(LED));
        telemetry.metrics.counter('button_presses').add();
        log.info('button pressed, the LED is %s', gpio.get(LED) ? 'on' : 'off');
      }),
    );
    kernel.services.start('thermometer', async ({ sleep }) => {
      for (;;) {
        await sleep(SAMPLE_MS);
        const { temperature } = readBme280(i2c);
        telemetry.metrics.gauge('temperature_c').set(Number(temperature.toFixed(2)));
        log.info('temperature %.2f C', temperature);
      }
    });
    return [
      command('sensor', '', 'Read the BME280.', ({ print }) => {
        const { temperature, pressure, humidity } = readBme280(i2c);
        print('temperature: %.2f C\npressure: %.2f hPa\nhumidity: %.2f %%', temperature, pressure / 100, humidity);
      }),
      faultCommand(context),
    ];
  },
};
