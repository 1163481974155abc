/** The BME280's register map and compensation, from Bosch's data sheet. */

export const BME280_ADDRESS = 0x76;
export const CHIP_ID = 0x60;
export const Register = {
  trim: 0x88,
  id: 0xd0,
  reset: 0xe0,
  humidityTrim: 0xe1,
  ctrlHum: 0xf2,
  ctrlMeas: 0xf4,
  config: 0xf5,
  data: 0xf7,
} as const;
export const TRIM_BYTES = 26;
export const HUMIDITY_TRIM_BYTES = 7;

export interface Climate {
  /** °C */
  temperature: number;
  /** Pa */
  pressure: number;
  /** % */
  humidity: number;
}

/** Turns the converter's raw values into units, by the two blocks of trimming registers. */
export function compensate(trim: Uint8Array, humidityTrim: Uint8Array, raw: Climate): Climate {
  const [main, extra] = [trim, humidityTrim].map((bytes) => new DataView(Uint8Array.from(bytes).buffer)) as [
    DataView,
    DataView,
  ];
  const word = (index: number): number =>
    index === 0 || index === 3 ? main.getUint16(2 * index, true) : main.getInt16(2 * index, true);
  const p = (number: number): number => word(number + 2);

  const offset = raw.temperature / 2 ** 14 - word(0) / 2 ** 10;
  const fine = offset * word(1) + (offset / 8) ** 2 * word(2);

  const t = fine / 2 - 64_000;
  const zero = ((t * t * p(6)) / 2 ** 15 + 2 * t * p(5)) / 4 + p(4) * 2 ** 16;
  const gain = (1 + ((p(3) * t * t) / 2 ** 19 + p(2) * t) / 2 ** 34) * p(1);
  const linear = ((2 ** 20 - raw.pressure - zero / 2 ** 12) * 6250) / gain;

  const warmth = fine - 76_800;
  const h4 = (extra.getInt8(3) << 4) | (extra.getUint8(4) & 0x0f);
  const h5 = (extra.getInt8(5) << 4) | (extra.getUint8(4) >> 4);
  const slope =
    (extra.getInt16(0, true) / 2 ** 16) *
    (1 + (extra.getInt8(6) / 2 ** 26) * warmth * (1 + (extra.getUint8(2) / 2 ** 26) * warmth));
  const wet = (raw.humidity - (h4 * 64 + (h5 / 2 ** 14) * warmth)) * slope;
  return {
    temperature: fine / 5120,
    pressure: linear + ((p(9) * linear * linear) / 2 ** 31 + (linear * p(8)) / 2 ** 15 + p(7)) / 16,
    humidity: Math.min(100, Math.max(0, wet * (1 - (main.getUint8(25) * wet) / 2 ** 19))),
  };
}
