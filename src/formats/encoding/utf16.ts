import { concatBytes } from '../../model/bytes.js';
import type { FormatOptions } from '../decoder.js';
import { CodePage, encodingNamed } from './code-page.js';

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
  private readonly memory: { utf16?: string | false };
  private readonly given?: string;
  /** While transcoding: the latest output, and the input that has given none yet. */
  private recent: Uint8Array = NOTHING;
  private unspent = 0;

  /** UTF-16 that shows as such is read as that, whatever encoding was named. */
  constructor({ encoding, memory = {} }: FormatOptions = {}) {
    this.memory = memory;
    this.given = encoding && encodingNamed(encoding);
    if (this.memory.utf16 !== undefined) this.start(this.memory.utf16);
  }

  get isTranscoding(): boolean {
    return this.transcoder !== undefined;
  }

  /** How many of the latest bytes of the input it takes to give so many of the latest of the output again. */
  inputBytesOf(outputBytes: number): number {
    if (!this.transcoder) return (this.head?.length ?? 0) + outputBytes;
    const output = this.recent.subarray(this.recent.length - outputBytes);
    return output.reduce((sum, byte) => sum + (byte >= 0xf0 ? 4 : (byte & 0xc0) === 0x80 ? 0 : 2), this.unspent);
  }

  /** `inputBytesOf` will not be asked for more than this. */
  keepOnly(outputBytes: number): void {
    if (this.transcoder) this.recent = this.recent.subarray(this.recent.length - outputBytes);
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
      this.start(encoding !== 'other' ? encoding : this.given?.startsWith('utf-16') === true && this.given);
    }
    if (!this.transcoder) return input;
    const text = this.transcoder.decode(input, { stream: true });
    const output = encoder.encode(text);
    this.unspent += input.length - 2 * text.length;
    this.recent = concatBytes([this.recent, output]);
    return output;
  }

  end(): Uint8Array {
    const rest = this.head ?? (this.transcoder ? encoder.encode(this.transcoder.decode()) : NOTHING);
    this.head = undefined;
    this.unspent = 0;
    return rest;
  }

  private start(encoding: string | false): void {
    this.head = undefined;
    this.memory.utf16 = encoding;
    // The byte order mark is passed on, so that each byte of the input is accounted for.
    if (encoding) this.transcoder = new TextDecoder(encoding, { ignoreBOM: true });
  }
}

/** The text of a whole file, in any of the encodings that an editor or a shell may have saved it in. */
export function decodeFile(bytes: Uint8Array, codePage = new CodePage()): string {
  const encoding = encodingOf(bytes) ?? 'other';
  return encoding === 'other' ? codePage.decode(bytes) : new TextDecoder(encoding).decode(bytes);
}
