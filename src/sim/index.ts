export { type BoardOptions, VirtualBoard } from './board.js';
export type { BrokerConnection, BrokerLogin, Flash } from './firmware.js';
export { type FleetOptions, type FleetSummary, simulateFleet, type Uplink } from './fleet/fleet.js';
export type { SensorState } from './fleet/history.js';
export type { Climate } from './hardware/bme280-registers.js';
export type { I2cTarget } from './hardware/i2c.js';
export type { SpiTarget } from './hardware/spi.js';
export type { Profile } from './profiles.js';
export { httpUpdates, type UpdateSource } from './updater.js';
