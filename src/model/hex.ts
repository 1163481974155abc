/**
 * Addresses are plain numbers. A 64-bit one is held sign-extended, which keeps both ends of the address space exact.
 */
export type WordSize = 4 | 8;

const DIGITS = '0123456789abcdef';

export function formatWord(value: number | bigint, wordSize: WordSize = 4): string {
  const unsigned = value < 0 ? BigInt.asUintN(wordSize * 8, BigInt(value)) : value;
  return `0x${unsigned.toString(16).padStart(wordSize * 2, '0')}`;
}

/** Reads hex digits, with or without `0x`. */
export function parseWord(text: string): number {
  const digits = text.replace(/^0x/i, '');
  return digits.length <= 13 ? Number.parseInt(digits, 16) : Number(BigInt.asIntN(64, BigInt(`0x${digits}`)));
}

export function bytesToHex(bytes: Uint8Array): string {
  let text = '';
  for (const byte of bytes) text += DIGITS.charAt(byte >> 4) + DIGITS.charAt(byte & 15);
  return text;
}

/** Undefined unless the text is whole bytes in hex. */
export function hexToBytes(text: string): Uint8Array | undefined {
  if (text.length % 2 !== 0 || !/^[0-9a-f]*$/i.test(text)) return undefined;
  const bytes = new Uint8Array(text.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = Number.parseInt(text.slice(i * 2, i * 2 + 2), 16);
  return bytes;
}
