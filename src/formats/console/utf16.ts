import { concatBytes } from '../../model/bytes.js';

const encoder = new TextEncoder();

/** Passes bytes through, unless they begin with a UTF-16 byte order mark (PowerShell's `>`): those become UTF-8. */
export class Utf16Filter {
  private head?: Uint8Array = new Uint8Array();
  private transcoder?: InstanceType<typeof TextDecoder>;

  get pendingBytes(): number {
    return this.head?.length ?? 0;
  }

  push(bytes: Uint8Array): Uint8Array {
    let input = bytes;
    if (this.head) {
      input = this.head.length === 0 ? bytes : concatBytes([this.head, bytes]);
      const [first = 0xff, second] = input;
      if (first >= 0xfe && second === undefined) {
        this.head = Uint8Array.from(input);
        return new Uint8Array();
      }
      this.head = undefined;
      if (first === 0xff && second === 0xfe) this.transcoder = new TextDecoder('utf-16le');
      if (first === 0xfe && second === 0xff) this.transcoder = new TextDecoder('utf-16be');
    }
    return this.transcoder ? encoder.encode(this.transcoder.decode(input, { stream: true })) : input;
  }

  end(): Uint8Array {
    const rest = this.head ?? encoder.encode(this.transcoder?.decode() ?? '');
    this.head = undefined;
    return rest;
  }
}
