export type { Counter, Gauge, Histogram, Metrics, Timer } from './metrics.js';
export { MemoryStorage, type SpooledMessage, type SpoolStorage } from './spool.js';
export {
  type Identity,
  type RebootReason,
  type Send,
  Telemetry,
  type TelemetryOptions,
  type UploadOptions,
} from './telemetry.js';
export { type KeepUploadingOptions, keepUploading } from './uploader.js';
