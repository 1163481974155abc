import { type DecodeOptions, decodeFirst } from 'cborg';

/** A tag says nothing that the protocol uses, so its content stands for it. */
export const ANY_TAG: NonNullable<DecodeOptions['tags']> = new Proxy(
  {},
  { get: () => (content: () => unknown) => content() },
);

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
