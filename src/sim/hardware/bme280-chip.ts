import { CHIP_ID, type Climate, compensate, HUMIDITY_TRIM_BYTES, Register, TRIM_BYTES } from './bme280-registers.js';
import type { I2cTarget } from './i2c.js';

/** dig_T1 to dig_P9 of the worked example in Bosch's BMP280 data sheet, and dig_H1. */
const TRIM_WORDS = [27504, 26435, -1000, 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000, 75 << 8];
const HUMIDITY_TRIM = [0x6a, 0x01, 0x00, 0x13, 0x29, 0x03, 0x1e];
const RESET_WORD = 0xb6;
/** What a channel reads while it is switched off. */
const SKIPPED: Climate = { temperature: 0x80000, pressure: 0x80000, humidity: 0x8000 };
const Mode = { mask: 3, sleep: 0, normal: 3 } as const;

/** A BME280 as its bus sees it. A conversion takes no time, and the filter is not modelled. */
export class Bme280Chip implements I2cTarget {
  private readonly registers = new Uint8Array(256);
  private pointer = 0;
  /** ctrl_hum counts only from the next write to ctrl_meas. */
  private measuresHumidity = false;

  /** `climate` is the air around it, and can be replaced. */
  constructor(public climate: () => Climate) {
    const view = new DataView(this.registers.buffer);
    for (const [index, word] of TRIM_WORDS.entries()) view.setUint16(Register.trim + 2 * index, word, true);
    this.registers.set(HUMIDITY_TRIM, Register.humidityTrim);
    this.registers[Register.id] = CHIP_ID;
    this.store(SKIPPED);
  }

  /** Pairs of a register and its value: writes do not advance by themselves. */
  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += 2) {
      const [register = 0, value] = bytes.subarray(at);
      this.pointer = register;
      if (value !== undefined) this.writeRegister(register, value);
    }
  }

  read(length: number): Uint8Array {
    if (length > 0 && this.mode === Mode.normal) this.measure();
    return Uint8Array.from({ length }, () => this.registers[this.pointer++ & 0xff] ?? 0);
  }

  private get control(): number {
    return this.registers[Register.ctrlMeas] ?? 0;
  }

  private get mode(): number {
    return this.control & Mode.mask;
  }

  private writeRegister(register: number, value: number): void {
    if (register === Register.reset && value === RESET_WORD) {
      this.registers.fill(0, Register.ctrlHum, Register.data);
      this.store(SKIPPED);
    }
    if (register === Register.ctrlHum || register === Register.config || register === Register.ctrlMeas)
      this.registers[register] = value;
    if (register !== Register.ctrlMeas) return;
    this.measuresHumidity = ((this.registers[Register.ctrlHum] ?? 0) & 7) !== 0;
    if (this.mode === Mode.sleep) return;
    this.measure();
    if (this.mode !== Mode.normal) this.registers[register] = value & ~Mode.mask;
  }

  private measure(): void {
    const wanted = this.climate();
    const trim = this.registers.subarray(Register.trim, Register.trim + TRIM_BYTES);
    const humidityTrim = this.registers.subarray(Register.humidityTrim, Register.humidityTrim + HUMIDITY_TRIM_BYTES);
    const raw = { ...SKIPPED };
    // Bit by bit, as a converter does. The temperature is first, because the others depend on it.
    for (const channel of ['temperature', 'pressure', 'humidity'] as const) {
      raw[channel] = 0;
      for (let bit = SKIPPED[channel]; bit >= 1; bit /= 2) {
        const error =
          compensate(trim, humidityTrim, { ...raw, [channel]: raw[channel] + bit })[channel] - wanted[channel];
        if (channel === 'pressure' ? error >= 0 : error <= 0) raw[channel] += bit;
      }
    }
    this.store({
      temperature: (this.control & 0xe0 ? raw : SKIPPED).temperature,
      pressure: (this.control & 0x1c ? raw : SKIPPED).pressure,
      humidity: (this.measuresHumidity ? raw : SKIPPED).humidity,
    });
  }

  private store({ pressure, temperature, humidity }: Climate): void {
    const twentyBits = (value: number): number[] => [value >> 12, value >> 4, value << 4];
    this.registers.set([...twentyBits(pressure), ...twentyBits(temperature), humidity >> 8, humidity], Register.data);
  }
}
