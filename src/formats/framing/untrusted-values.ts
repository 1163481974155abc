/** Reads values from a device or a file, of which nothing can be assumed: whatever has the wrong type counts as absent. */

import { MAX_LABEL_LENGTH } from '../../model/labels.js';

export function asObject(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

export function asArray(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function asCount(value: unknown): number | undefined {
  return typeof value === 'number' && Number.isSafeInteger(value) && value >= 0 ? value : undefined;
}

export function asUint32(value: unknown): number | undefined {
  return (asCount(value) ?? Number.POSITIVE_INFINITY) <= 0xffffffff ? asCount(value) : undefined;
}

export function asBytes(value: unknown): Uint8Array | undefined {
  return value instanceof Uint8Array && value.length > 0 ? value : undefined;
}

/** A name or a version, made fit for URLs and headers. */
export function asLabel(value: unknown): string | undefined {
  if (typeof value !== 'string' || value === '') return undefined;
  return value.slice(0, MAX_LABEL_LENGTH).replace(/[\x00-\x1f\x7f]/g, '\ufffd');
}
