/** UTF-8 with nothing but the language, since small engines have no TextEncoder. */

const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
const UNFINISHED = /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;

export function encodeUtf8(text: string): Uint8Array {
  const bytes: number[] = [];
  for (const character of text) {
    const point = character.codePointAt(0) ?? 0;
    const code = point >= 0xd800 && point < 0xe000 ? 0xfffd : point;
    const more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    bytes.push(more === 0 ? code : ((0xff80 >> more) & 0xff) | (code >> (6 * more)));
    for (let i = more - 1; i >= 0; i--) bytes.push(0x80 | ((code >> (6 * i)) & 0x3f));
  }
  return Uint8Array.from(bytes);
}

export function decodeUtf8(bytes: Uint8Array): string {
  return fromByteText(toByteText(bytes));
}

/** Decodes a stream whose characters may be cut between pieces. */
export class Utf8Decoder {
  private tail = '';

  push(bytes: Uint8Array): string {
    const text = this.tail + toByteText(bytes);
    this.tail = UNFINISHED.exec(text.slice(-3))?.[0] ?? '';
    return fromByteText(text.slice(0, text.length - this.tail.length));
  }
}

function toByteText(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}

function fromByteText(text: string): string {
  return text.replace(SEQUENCE, (sequence) => {
    try {
      return decodeURIComponent(Array.from(sequence, (byte) => `%${byte.charCodeAt(0).toString(16)}`).join(''));
    } catch {
      return '\ufffd';
    }
  });
}
