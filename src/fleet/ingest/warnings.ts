import type { IngestReceipt } from '../../model/api.js';

const MAX_WARNINGS = 10;

/** A device may have little room for the answer, so only the first few that differ are kept. */
export function addWarnings(receipt: IngestReceipt, warnings: readonly string[]): void {
  receipt.warnings = [...new Set([...(receipt.warnings ?? []), ...warnings])].slice(0, MAX_WARNINGS);
}
