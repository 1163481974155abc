import type { Delivery } from './delivery.js';
import { BYTES_PER_RECORD } from './limits.js';

/** About the bytes that a decoded item takes when it is stored. What several share counts for each, since each gets a copy. */
export function bytesOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 8;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  let bytes = 0;
  if (Array.isArray(value)) for (const inner of value) bytes += bytesOf(inner);
  else for (const name in value) bytes += name.length + bytesOf((value as Record<string, unknown>)[name]);
  return bytes;
}

/** The work of storing an item, in ordinary records. */
export function weightOf(item: object): number {
  const own = Math.max(1, bytesOf(item) / BYTES_PER_RECORD);
  return Math.max(own, (item as { records?: unknown[] }).records?.length ?? 0);
}

export const CONTENTS = ['fragments', 'records', 'messages', 'parts'] as const;

export function weightOfDelivery(delivery: Delivery): number {
  let weight = 1;
  for (const name of CONTENTS) for (const item of delivery[name]) weight += weightOf(item);
  return weight;
}
