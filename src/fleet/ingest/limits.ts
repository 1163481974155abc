/** The limits of ingest. docs/operations.md has them in one table with the others. */
export const MAX_RECORDS_PER_UPLOAD = 1_000_000;
export const MAX_RECORDS_PER_MESSAGE = 20_000;
/** Wherever records are counted, a larger one counts once for each so many bytes. */
export const BYTES_PER_RECORD = 512;
/** Beyond ordinary records, an upload may expand to so many bytes, and to so many times its size. */
export const FREE_EXPANSION_BYTES = 16 * 2 ** 20;
export const MAX_EXPANSION = 16;
/** The records of one commit, which others wait for. A larger upload is stored in slices. */
export const MAX_COMMIT_WEIGHT = 10_000;
/** Decoded and not yet stored, of all devices. */
export const MAX_WAITING_RECORDS = 1_500_000;
export const MAX_WAITING_UPLOADS_PER_DEVICE = 1000;
export const MAX_METRIC_NAMES = 2000;
export const MAX_SOFTWARE_TYPES = 16;
/** Of a stream's unfinished record. */
export const MAX_PENDING_BYTES = 32 * 2 ** 20;
/** Of a device's unfinished wholes of one kind. */
export const MAX_UNFINISHED_BYTES = 64 * 2 ** 20;
export const MAX_HELD_BYTES = 256 * 2 ** 20;
/** After this much silence of a stream, what only waited to see whether more belongs to it is stored. */
export const QUIET_MS = 2000;
/** After this much, a record that was cut will not be completed. */
export const CLOSED_MS = 3600_000;
/** A resend is recognised for this long. */
export const RECEIPT_MS = 30 * 86_400_000;
/** Records a second, of one device. */
export const DEFAULT_DEVICE_RATE = 10_000;
/** A device that has been quiet may send this many seconds' worth at once. */
export const BURST_SECONDS = 100;
/** Even an upload with one record counts as this many. */
export const MIN_RECORDS_PER_UPLOAD = 5;
