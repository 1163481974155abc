import type { Decoded, Decoder, Format } from '../decoder.js';
import { Utf16Filter } from './utf16.js';

/** Lets a format that is text also be read from a file that was saved as UTF-16. */
export function alsoInUtf16(format: Format): Format {
  return {
    ...format,
    detect(head, options, isAll) {
      const filter = new Utf16Filter();
      const text = filter.push(head);
      return format.detect?.(filter.pendingBytes > 0 ? head : text, options, isAll);
    },
    createDecoder: (options) => new TranscodingDecoder(format.createDecoder(options)),
  };
}

class TranscodingDecoder implements Decoder<Decoded> {
  readonly format: Decoder['format'];
  private readonly filter = new Utf16Filter();

  constructor(private readonly inner: Decoder<Decoded>) {
    this.format = inner.format;
  }

  get pendingBytes(): number {
    return this.filter.pendingBytes + this.inner.pendingBytes;
  }

  push(bytes: Uint8Array): Decoded[] {
    return this.inner.push(this.filter.push(bytes));
  }

  idle(): Decoded[] {
    return this.inner.idle();
  }

  end(): Decoded[] {
    return this.inner.push(this.filter.end()).concat(this.inner.end());
  }
}
