import { concatBytes } from '../../model/bytes.js';
import type { Decoded, Decoder } from '../decoder.js';

/** For a format with no length and no end marker, which is complete only when the input is. */
export class WholeFileDecoder implements Decoder<Decoded> {
  private parts: Uint8Array[] = [];
  pendingBytes = 0;

  constructor(
    readonly format: string,
    private readonly maxBytes: number,
    private readonly read: (bytes: Uint8Array) => Decoded[],
  ) {}

  push(bytes: Uint8Array): Decoded[] {
    const room = this.maxBytes - this.pendingBytes;
    if (room > 0) this.parts.push(new Uint8Array(bytes.subarray(0, room)));
    this.pendingBytes += bytes.length;
    return [];
  }

  idle(): Decoded[] {
    return [];
  }

  end(): Decoded[] {
    const bytes = concatBytes(this.parts);
    const excess = this.pendingBytes - bytes.length;
    this.parts = [];
    this.pendingBytes = 0;
    const items = bytes.length === 0 ? [] : this.read(bytes);
    const reason = `the file is larger than ${this.maxBytes / 2 ** 20} MiB`;
    return excess === 0 ? items : [...items, { type: 'skipped', bytes: excess, reason }];
  }
}
