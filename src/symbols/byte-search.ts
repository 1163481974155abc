/** Each place at which the needle begins, found only as far as they are taken. */
export function* positionsOf(needle: Uint8Array, { buffer, byteOffset, length }: Uint8Array): Generator<number> {
  const haystack = Buffer.from(buffer, byteOffset, length);
  for (let at = haystack.indexOf(needle); at >= 0; at = haystack.indexOf(needle, at + 1)) yield at;
}

/** As it stands in a table of strings. */
export function terminated(text: string): Uint8Array {
  return Buffer.from(`${text}\0`);
}
