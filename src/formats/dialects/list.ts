import type { Dialect } from '../console/dialect.js';
import { cortexMDialect } from './cortex-m/dialect.js';
import { crashCatcherDialect } from './crashcatcher/dialect.js';
import { espIdfDialect } from './esp-idf/dialect.js';
import { esp8266Dialect } from './esp8266/dialect.js';
import { lastBootDialect } from './last-boot/dialect.js';
import { mbedDialect } from './mbed/dialect.js';
import { memfaultDialect } from './memfault/dialect.js';
import { microPythonDialect } from './micropython/dialect.js';
import { mynewtDialect } from './mynewt/dialect.js';
import { nrf5Dialect } from './nrf5/dialect.js';
import { nuttxDialect } from './nuttx/dialect.js';
import { riotDialect } from './riot/dialect.js';
import { rtThreadDialect } from './rt-thread/dialect.js';
import { rustDialect } from './rust/dialect.js';
import { shelterDialect } from './shelter/dialect.js';
import { tfmDialect } from './tf-m/dialect.js';
import { zephyrDialect } from './zephyr/dialect.js';

/** A line belongs to the first that understands it. Those without `logStarts` are asked first. */
export const DIALECTS: readonly Dialect[] = [
  zephyrDialect,
  espIdfDialect,
  lastBootDialect,
  esp8266Dialect,
  riotDialect,
  mbedDialect,
  tfmDialect,
  nrf5Dialect,
  nuttxDialect,
  rtThreadDialect,
  mynewtDialect,
  crashCatcherDialect,
  shelterDialect,
  memfaultDialect,
  rustDialect,
  microPythonDialect,
  // Last, since it takes any registers that no other has.
  cortexMDialect,
];
