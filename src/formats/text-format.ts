import { Utf16Filter } from './console/utf16.js';
import type { Format } from './decoder.js';

/** Lets a format that is text also be read from a file that was saved as UTF-16. */
export function alsoInUtf16(format: Format): Format {
  return {
    ...format,
    detect(head, options, isAll) {
      const filter = new Utf16Filter();
      const text = filter.push(head);
      return format.detect?.(filter.pendingBytes > 0 ? head : text, options, isAll);
    },
    createDecoder(options) {
      const [filter, inner] = [new Utf16Filter(), format.createDecoder(options)];
      return {
        format: inner.format,
        get pendingBytes() {
          return filter.pendingBytes + inner.pendingBytes;
        },
        push: (bytes) => inner.push(filter.push(bytes)),
        idle: () => inner.idle(),
        end: () => inner.push(filter.end()).concat(inner.end()),
      };
    },
  };
}
