export { ByteRing } from './byte-ring.js';
export type { Channel, LogEntry, Threshold } from './entry.js';
export { format, formatShelter } from './format.js';
export { type Layout, type LayoutOptions, ringBackend, textBackend } from './layouts.js';
export {
  type BackendControl,
  type LogBackend,
  Logger,
  type LoggerOptions,
  type LogModule,
  type Message,
  type ModuleOptions,
  type OpenLine,
} from './logger.js';
