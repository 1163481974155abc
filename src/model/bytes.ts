import { FieldtraceError } from './errors.js';

/** Made when first needed, so that the device runtime can import this file on an engine that has none. */
let utf8: InstanceType<typeof TextDecoder> | undefined;

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** The same memory. A `Buffer` has its own `indexOf` and `subarray`, which are several times slower. */
export function plainBytes(bytes: Uint8Array): Uint8Array {
  return bytes.constructor === Uint8Array ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The NUL-terminated text at an offset; it ends with the bytes if there is no NUL. */
export function stringAt(bytes: Uint8Array, offset: number): string {
  const end = bytes.indexOf(0, offset);
  utf8 ??= new TextDecoder();
  return utf8.decode(bytes.subarray(offset, end < 0 ? bytes.length : end));
}

/** Shared, since a view of its own would cost a cursor more than most cursors' reading does. */
const floatBits = new DataView(new ArrayBuffer(8));

function endsBefore(offset: number): FieldtraceError {
  return new FieldtraceError('truncated', `the data ends before byte ${offset}`);
}

/** Reads binary data front to back. Reading past the end throws a `truncated` error. */
export class ByteCursor {
  constructor(
    readonly bytes: Uint8Array,
    public offset = 0,
    readonly littleEndian = true,
  ) {}

  /** Undefined if the reading runs past the end of its data. */
  static attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (error instanceof FieldtraceError && error.code === 'truncated') return undefined;
      throw error;
    }
  }

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  /** Moves on by `length` bytes and returns where they began. */
  skip(length: number): number {
    const start = this.offset;
    if (!(start >= 0 && length >= 0 && start + length <= this.bytes.length)) throw endsBefore(start + length);
    this.offset = start + length;
    return start;
  }

  u8(): number {
    const byte = this.bytes[this.offset];
    if (byte === undefined) throw endsBefore(this.offset + 1);
    this.offset++;
    return byte;
  }

  i8(): number {
    return (this.u8() << 24) >> 24;
  }

  u16(): number {
    const at = this.skip(2);
    const first = this.bytes[at] as number;
    const second = this.bytes[at + 1] as number;
    return this.littleEndian ? first | (second << 8) : (first << 8) | second;
  }

  u32(): number {
    return this.i32() >>> 0;
  }

  i32(): number {
    const { bytes } = this;
    const at = this.skip(4);
    const a = bytes[at] as number;
    const b = bytes[at + 1] as number;
    const c = bytes[at + 2] as number;
    const d = bytes[at + 3] as number;
    return this.littleEndian ? a | (b << 8) | (c << 16) | (d << 24) : (a << 24) | (b << 16) | (c << 8) | d;
  }

  /** Exact within 2^53 of zero, on either side. */
  i64(): number {
    this.offset = this.skip(8);
    const first = this.i32();
    const second = this.i32();
    return this.littleEndian ? second * 2 ** 32 + (first >>> 0) : first * 2 ** 32 + (second >>> 0);
  }

  f32(): number {
    floatBits.setInt32(0, this.i32());
    return floatBits.getFloat32(0);
  }

  f64(): number {
    const at = this.skip(8);
    for (let i = 0; i < 8; i++) floatBits.setUint8(i, this.bytes[at + i] as number);
    return floatBits.getFloat64(0, this.littleEndian);
  }

  /** An unsigned integer of any number of bytes. */
  bigWord(size: number): bigint {
    const bytes = this.take(size);
    return (this.littleEndian ? bytes.toReversed() : bytes).reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
  }

  /** An integer of 1, 2, 3, 4 or 8 bytes; the last is sign-extended, as addresses are. */
  word(size: number): number {
    switch (size) {
      case 4:
        return this.u32();
      case 8:
        return this.i64();
      case 2:
        return this.u16();
      case 1:
        return this.u8();
      case 3:
        return this.littleEndian ? this.u16() + this.u8() * 0x10000 : this.u16() * 0x100 + this.u8();
      default:
        throw new FieldtraceError('bad-input', `an integer cannot be ${size} bytes wide`);
    }
  }

  uleb(): number {
    const first = this.u8();
    return first < 0x80 ? first : this.longUleb(first);
  }

  sleb(): number {
    const first = this.u8();
    if (first < 0x80) return (first << 25) >> 25;
    const start = this.offset - 1;
    const value = this.longUleb(first);
    const length = this.offset - start;
    if (((this.bytes[this.offset - 1] as number) & 0x40) === 0) return value;
    // A power is a floating-point number to the engine, and slows whatever is computed from it.
    return value - (length <= 4 ? 1 << (7 * length) : 128 ** length);
  }

  /** Moves past a LEB128 number, signed or not. */
  skipLeb(): void {
    while (this.u8() >= 0x80);
  }

  take(length: number): Uint8Array {
    const start = this.skip(length);
    return this.bytes.subarray(start, start + length);
  }

  /** Moves past NUL-terminated text and returns where it began. */
  skipString(): number {
    const end = this.bytes.indexOf(0, this.offset);
    return this.skip((end < 0 ? this.bytes.length : end) - this.offset + 1);
  }

  string(): string {
    return stringAt(this.bytes, this.skipString());
  }

  /** Apart, so that the common case of one byte is small enough for the engine to inline. */
  private longUleb(first: number): number {
    let value = first & 0x7f;
    for (let byte = first, scale = 128; byte & 0x80; scale *= 128) {
      byte = this.u8();
      if (byte & 0x7f) value += (byte & 0x7f) * scale;
    }
    return value;
  }
}
