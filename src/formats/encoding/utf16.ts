import { concatBytes } from '../../model/bytes.js';
import { decodeText } from '../console/screen-line.js';

const encoder = new TextEncoder();
const NOTHING = new Uint8Array();

/** Without a byte order mark, UTF-16 shows by this many bytes of ASCII alternating with zeros. */
const PATTERN_BYTES = 8;

/** Undefined while the head is too short to say. */
export function encodingOf(head: Uint8Array): 'utf-16le' | 'utf-16be' | 'other' | undefined {
  const { 0: first, 1: second } = head;
  if (second === undefined) return undefined;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (first !== 0 && second !== 0) return 'other';
  const zeroAt = first === 0 ? 0 : 1;
  const fits = head
    .subarray(0, PATTERN_BYTES)
    .every((byte, i) => (i % 2 === zeroAt ? byte === 0 : byte >= 0x0a && byte < 0x7f));
  if (!fits) return 'other';
  return head.length < PATTERN_BYTES ? undefined : zeroAt === 0 ? 'utf-16be' : 'utf-16le';
}

/** Passes bytes through, unless they are UTF-16, as from PowerShell's `>`: those become UTF-8. */
export class Utf16Filter {
  private head?: Uint8Array = NOTHING;
  private transcoder?: InstanceType<typeof TextDecoder>;

  get pendingBytes(): number {
    return this.head?.length ?? 0;
  }

  push(bytes: Uint8Array): Uint8Array {
    let input = bytes;
    if (this.head) {
      input = this.head.length === 0 ? bytes : concatBytes([this.head, bytes]);
      const encoding = encodingOf(input);
      if (encoding === undefined) {
        this.head = Uint8Array.from(input);
        return NOTHING;
      }
      this.head = undefined;
      if (encoding !== 'other') this.transcoder = new TextDecoder(encoding);
    }
    return this.transcoder ? encoder.encode(this.transcoder.decode(input, { stream: true })) : input;
  }

  end(): Uint8Array {
    const rest = this.head ?? (this.transcoder ? encoder.encode(this.transcoder.decode()) : NOTHING);
    this.head = undefined;
    return rest;
  }
}

/** The text of a whole file, in any of the encodings that an editor or a shell may have saved it in. */
export function decodeFile(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes) ?? 'other';
  return encoding === 'other' ? decodeText(bytes) : new TextDecoder(encoding).decode(bytes);
}
