import { hexdump } from '../hexdump.js';
import { inert } from '../log/layouts.js';
import type { AddressSpace } from '../memory/address-space.js';
import { decodeUtf8 } from '../utf8.js';
import type { Screen } from './screen.js';

type Output = Pick<Screen, 'write'>;

/** Shows text, or bytes up to their first NUL, with control characters spelled out. Returns how many characters. */
export function textMonitor(screen: Output, source: string | Uint8Array): number {
  const text = typeof source === 'string' ? source : (decodeUtf8(source).split('\0')[0] ?? '');
  screen.write(inert(text.replaceAll('\r\n', '\n')));
  return Array.from(text).length;
}

/** Shows memory, and returns how many bytes. A range that is not all there is a fault. */
export function hexMonitor(screen: Output, memory: AddressSpace, address: number, length: number): number {
  screen.write(hexdump(memory.inspect(address, length), address));
  return length;
}
