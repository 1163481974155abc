const REMEDY = 'Use the .elf file from the build, such as build/zephyr/zephyr.elf.';

/** Names what the user handed over instead of an ELF file. */
export function explainNotElf(bytes: Uint8Array): string {
  const head = new TextDecoder().decode(bytes.subarray(0, 64 * 1024));
  if (/^ZE[\x01-\x09]\0/.test(head) || head.includes('#CD:')) {
    return `This is a coredump, not an ELF file; "fieldtrace decode" reads dumps. ${REMEDY}`;
  }
  return `${describe(bytes, head)} ${REMEDY}`;
}

function describe(bytes: Uint8Array, head: string): string {
  if (bytes.length === 0) return 'The file is empty, not an ELF file.';
  if (/^:[0-9A-F]{10}/i.test(head)) return 'This is an Intel HEX image, not an ELF file, and it has no symbols.';
  if (head.startsWith('UF2\n')) return 'This is a UF2 image, not an ELF file, and it has no symbols.';
  if (head.startsWith('PK\x03\x04') || (bytes[0] === 0x1f && bytes[1] === 0x8b)) {
    return 'This is an archive, not an ELF file; unpack it first.';
  }
  return 'This is not an ELF file.';
}
