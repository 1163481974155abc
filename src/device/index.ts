export { createDevice, createFullDevice, type Device, type DeviceOptions } from './device.js';
export * from './files/index.js';
export * from './kernel/index.js';
export * from './log/index.js';
export * from './memory/index.js';
export * from './shell/index.js';
export * from './telemetry/index.js';
