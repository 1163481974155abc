/** Reads values from a device, of which nothing can be assumed: whatever has the wrong type counts as absent. */
import { type DecodeOptions, decodeFirst } from 'cborg';

const MAX_LABEL_LENGTH = 200;

/** A tag says nothing that the protocol uses, so its content stands for it. */
const ANY_TAG: NonNullable<DecodeOptions['tags']> = new Proxy({}, { get: () => (content: () => unknown) => content() });

/** The values that follow one another in the bytes, up to the first that is malformed. */
export function readSequence(bytes: Uint8Array): unknown[] {
  const values: unknown[] = [];
  try {
    for (let rest = bytes; rest.length > 0; ) {
      const [value, after] = decodeFirst(rest, { useMaps: true, tags: ANY_TAG });
      values.push(value);
      rest = after;
    }
  } catch {
    // Also reached by nesting so deep that the stack runs out.
  }
  return values;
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
