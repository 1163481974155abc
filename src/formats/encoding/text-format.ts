import type { Decoded, Decoder, Format, FormatOptions } from '../decoder.js';
import { Utf16Filter } from './utf16.js';

/** Lets a format that is text also be read from a file that was saved as UTF-16. */
export function alsoInUtf16(format: Format): Format {
  return {
    ...format,
    detect(head, options, isAll) {
      const filter = new Utf16Filter({ encoding: options.encoding });
      const text = filter.push(head);
      return format.detect?.(filter.inputBytesOf(0) > 0 && !filter.isTranscoding ? head : text, options, isAll);
    },
    createDecoder: (options) => new TranscodingDecoder(format, options),
  };
}

class TranscodingDecoder implements Decoder<Decoded> {
  readonly format: Decoder['format'];
  private readonly filter: Utf16Filter;
  private inner: Decoder<Decoded>;
  private hasText = false;

  constructor(
    private readonly source: Format,
    private readonly options: FormatOptions,
  ) {
    this.filter = new Utf16Filter(options);
    this.inner = source.createDecoder(options);
    this.format = this.inner.format;
  }

  get pendingBytes(): number {
    return this.filter.inputBytesOf(this.inner.pendingBytes);
  }

  push(bytes: Uint8Array): Decoded[] {
    const text = this.filter.push(bytes);
    if (!this.hasText && this.filter.isTranscoding)
      this.inner = this.source.createDecoder({ ...this.options, encoding: 'utf-8' });
    this.hasText ||= text.length > 0;
    const items = this.inner.push(text);
    this.filter.keepOnly(this.inner.pendingBytes);
    return items;
  }

  idle(): Decoded[] {
    return this.inner.idle();
  }

  end(): Decoded[] {
    return this.inner.push(this.filter.end()).concat(this.inner.end());
  }
}
