const ROW_BYTES = 16;

/** Zephyr's rows: the bytes in hex, then as text, each in two groups of eight. */
export function hexRows(bytes: Uint8Array): { offset: number; hex: string; text: string }[] {
  return Array.from({ length: Math.ceil(bytes.length / ROW_BYTES) }, (_, row) => {
    const offset = row * ROW_BYTES;
    const columns = (show: (byte: number) => string, blank: string): string =>
      Array.from({ length: ROW_BYTES }, (_, i) => {
        const byte = bytes[offset + i];
        return (i === ROW_BYTES / 2 ? ' ' : '') + (byte === undefined ? blank : show(byte));
      }).join('');
    const hex = columns((byte) => `${byte.toString(16).padStart(2, '0')} `, '   ');
    return {
      offset,
      hex,
      text: columns((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.'), ' '),
    };
  });
}

export function hexdump(bytes: Uint8Array, address = 0): string {
  const lines = hexRows(bytes).map(
    ({ offset, hex, text }) => `${(address + offset).toString(16).toUpperCase().padStart(8, '0')}: ${hex}|${text}|\n`,
  );
  return lines.join('');
}
