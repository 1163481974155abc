/** The limits of ingest. docs/operations.md has them in one table with the others. */
export const MAX_RECORDS_PER_UPLOAD = 1_000_000;
/** Decoded and not yet stored, of all devices. */
export const MAX_WAITING_RECORDS = 1_500_000;
export const MAX_WAITING_UPLOADS_PER_DEVICE = 1000;
export const MAX_METRIC_NAMES = 2000;
export const MAX_UNFINISHED_MESSAGES = 1000;
export const MAX_UNFINISHED_DUMPS = 16;
/** Of a device's unfinished messages together, and of each unfinished dump. */
export const MAX_UNFINISHED_BYTES = 64 * 2 ** 20;
export const MAX_HELD_BYTES = 256 * 2 ** 20;
/** Records a second, of one device. */
export const DEFAULT_DEVICE_RATE = 10_000;
/** A device that has been quiet may send this many seconds' worth at once. */
export const BURST_SECONDS = 100;
/** Even an upload with one record counts as this many. */
export const MIN_RECORDS_PER_UPLOAD = 5;
