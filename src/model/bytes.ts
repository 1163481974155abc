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

/** The NUL-terminated text at an offset; it ends with the bytes if there is no NUL. */
export function stringAt(bytes: Uint8Array, offset: number): string {
  const end = bytes.indexOf(0, offset);
  utf8 ??= new TextDecoder();
  return utf8.decode(bytes.subarray(offset, end < 0 ? bytes.length : end));
}

/** Reads binary data front to back. Reading past the end throws a `truncated` error. */
export class ByteCursor {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public offset = 0,
    readonly littleEndian = true,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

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
    if (!(start >= 0 && length >= 0 && start + length <= this.bytes.length)) {
      throw new FieldtraceError('truncated', `the data ends before byte ${start + length}`);
    }
    this.offset = start + length;
    return start;
  }

  u8(): number {
    return this.view.getUint8(this.skip(1));
  }

  i8(): number {
    return this.view.getInt8(this.skip(1));
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), this.littleEndian);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), this.littleEndian);
  }

  i32(): number {
    return this.view.getInt32(this.skip(4), this.littleEndian);
  }

  /** Exact within 2^53 of zero, on either side. */
  i64(): number {
    return Number(this.view.getBigInt64(this.skip(8), this.littleEndian));
  }

  f32(): number {
    return this.view.getFloat32(this.skip(4), this.littleEndian);
  }

  f64(): number {
    return this.view.getFloat64(this.skip(8), this.littleEndian);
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
    let byte = this.u8();
    let value = byte & 0x7f;
    for (let scale = 128; byte & 0x80; scale *= 128) {
      byte = this.u8();
      if (byte & 0x7f) value += (byte & 0x7f) * scale;
    }
    return value;
  }

  sleb(): number {
    const start = this.offset;
    const value = this.uleb();
    const isNegative = this.view.getUint8(this.offset - 1) & 0x40;
    return isNegative ? value - 128 ** (this.offset - start) : value;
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
}
