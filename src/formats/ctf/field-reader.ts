import { ByteCursor, stringAt } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { type TraceValue, toMetricNumber } from '../../model/records.js';
import { alignmentOf, type FieldType, type IntegerType } from './tsdl.js';

const MAX_VALUES = 1 << 20;
const MAX_LENGTH = 65_536;

export type Fields = Record<string, TraceValue>;

/** Reads typed fields, which need not begin or end on a byte. Throws `truncated` at the end, `bad-input` at nonsense. */
export class FieldReader {
  bit = 0;
  private values = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly littleEndian: boolean,
  ) {}

  struct(type: FieldType | undefined): Fields {
    return type?.kind === 'struct' ? (this.read(type, []) as Fields) : {};
  }

  private read(type: FieldType, scopes: readonly Fields[]): TraceValue {
    if (++this.values > MAX_VALUES) throw new FieldtraceError('bad-input', 'too many values');
    const align = alignmentOf(type);
    this.bit = Math.ceil(this.bit / align) * align;
    switch (type.kind) {
      case 'integer': {
        const value = type.isSigned ? BigInt.asIntN(type.size, this.bits(type)) : this.bits(type);
        return type.labels?.find(({ from, to }) => value >= from && value <= to)?.label ?? toMetricNumber(value);
      }
      case 'float': {
        const view = new DataView(new ArrayBuffer(8));
        view.setBigUint64(0, this.bits(type.bits));
        return toMetricNumber(type.bits.size === 32 ? view.getFloat32(4) : view.getFloat64(0));
      }
      case 'string': {
        const cursor = new ByteCursor(this.bytes, this.bit / 8);
        const text = cursor.string();
        this.bit = cursor.offset * 8;
        return text;
      }
      case 'struct': {
        const fields: Fields = {};
        for (const [name, field] of type.fields) fields[name] = this.read(field, [fields, ...scopes]);
        return fields;
      }
      case 'array':
        return this.array(type.element, type.length, scopes);
    }
  }

  private array(element: FieldType, source: number | string, scopes: readonly Fields[]): TraceValue {
    const length = typeof source === 'number' ? source : Number(scopes.find((scope) => source in scope)?.[source]);
    if (!(length >= 0 && length <= MAX_LENGTH)) throw new FieldtraceError('bad-input', 'an impossible length');
    if (element.kind !== 'integer' || !element.isText || element.size !== 8 || this.bit % 8 !== 0) {
      return Array.from({ length }, () => this.read(element, scopes));
    }
    const text = stringAt(new ByteCursor(this.bytes, this.bit / 8).take(length), 0);
    this.bit += length * 8;
    return text;
  }

  private bits({ size, littleEndian = this.littleEndian }: IntegerType): bigint {
    const skipped = this.bit % 8;
    const count = Math.ceil((skipped + size) / 8);
    const word = new ByteCursor(this.bytes, Math.floor(this.bit / 8), littleEndian).bigWord(count);
    this.bit += size;
    return BigInt.asUintN(size, word >> BigInt(littleEndian ? skipped : count * 8 - skipped - size));
  }
}
