import type { Dialect } from '../console/dialect.js';
import { espIdfDialect } from './esp-idf/dialect.js';
import { esp8266Dialect } from './esp8266/dialect.js';
import { mbedDialect } from './mbed/dialect.js';
import { microPythonDialect } from './micropython/dialect.js';
import { riotDialect } from './riot/dialect.js';
import { rustDialect } from './rust/dialect.js';
import { shelterDialect } from './shelter/dialect.js';
import { tfmDialect } from './tf-m/dialect.js';
import { zephyrDialect } from './zephyr/dialect.js';

/** A line belongs to the first that understands it. */
export const DIALECTS: readonly Dialect[] = [
  zephyrDialect,
  espIdfDialect,
  esp8266Dialect,
  riotDialect,
  mbedDialect,
  tfmDialect,
  shelterDialect,
  rustDialect,
  microPythonDialect,
];
