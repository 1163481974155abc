import {
  BME280_ADDRESS,
  type Climate,
  compensate,
  HUMIDITY_TRIM_BYTES,
  Register,
  TRIM_BYTES,
} from './bme280-registers.js';
import type { I2cBus } from './i2c.js';

/** Temperature and pressure without oversampling, in forced mode. */
const MEASURE_ONCE = 0b001_001_01;

/** Takes one measurement over the bus, as firmware does. */
export function readBme280(bus: I2cBus): Climate {
  const read = (register: number, length: number): Uint8Array => bus.transfer(BME280_ADDRESS, [register], length);
  bus.transfer(BME280_ADDRESS, [Register.ctrlHum, 1, Register.ctrlMeas, MEASURE_ONCE]);
  const data = new DataView(Uint8Array.from(read(Register.data, 8)).buffer);
  const raw = {
    pressure: data.getUint32(0) >>> 12,
    temperature: data.getUint32(3) >>> 12,
    humidity: data.getUint16(6),
  };
  return compensate(read(Register.trim, TRIM_BYTES), read(Register.humidityTrim, HUMIDITY_TRIM_BYTES), raw);
}
