import { FieldtraceError } from '../../model/errors.js';
import { hexToBytes } from '../../model/hex.js';

export function parseKey(text: string): Uint8Array {
  const key = hexToBytes(text.trim().replace(/^0x/i, ''));
  if (key?.length === 16) return key;
  throw new FieldtraceError('usage', 'The key of ferrite chunks (--key, CHUNK_ENCRYPTION_KEY) must be 32 hex digits.');
}
