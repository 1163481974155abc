/** defmt's wire format, versions 3 and 4: a u16 index into the ELF file's table, the timestamp, the arguments. */

import { ByteCursor } from '../../model/bytes.js';
import type { DefmtTable } from '../../model/compact-log.js';
import { FieldtraceError } from '../../model/errors.js';
import { known, type LogRecord } from '../../model/records.js';
import { displayBytes, displayFloat, displayInteger, displayText, displayUnsigned, TIME_HINTS } from './display.js';
import { bitRangeOf, type Parameter, parseFormat } from './format-string.js';

const MAX_DEPTH = 32;
/** Of a string or a slice, and of all values in a frame. Anything longer is a misread length. */
const MAX_LENGTH = 65_536;
const BITFLAGS_HINT = '__internal_bitflags_';

interface Value {
  show(parameter: Parameter, hint: string | undefined, outerHint: string | undefined): string;
  integer?: bigint;
}

interface Formatted {
  pieces: (string | Parameter)[];
  values: Value[];
}

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** The log line of the frame at an offset. Undefined means that the bytes are not a frame of this table. */
export function readDefmtFrame(
  table: DefmtTable,
  bytes: Uint8Array,
  at: number,
): { record: LogRecord; size: number } | 'incomplete' | undefined {
  const cursor = new ByteCursor(bytes, at);
  try {
    const entry = table.entries[cursor.u16()];
    if (!entry?.isStatement) return undefined;
    const reader = new ValueReader(table, cursor);
    const time = table.timestamp ? timeOf(reader.read(table.timestamp)) : {};
    const message = render(reader.read(entry.format));
    const record = known({ type: 'log' as const, level: entry.level, module: entry.crate, message, ...time });
    return { record, size: cursor.offset - at };
  } catch (error) {
    return error instanceof FieldtraceError && error.code === 'truncated' ? 'incomplete' : undefined;
  }
}

function timeOf({ pieces, values: [first] }: Formatted): Partial<LogRecord> {
  if (first?.integer === undefined) return {};
  const count = Number(first.integer);
  const hint = pieces.find((piece) => typeof piece !== 'string')?.hint ?? '';
  if (hint.startsWith('iso8601'))
    return { time: new Date(hint === 'iso8601s' ? count * 1000 : count).toJSON() ?? undefined };
  const decimals = TIME_HINTS.get(hint);
  return decimals === undefined
    ? { uptimeMs: count, uptimeAssumed: true }
    : { uptimeMs: (count * 1000) / 10 ** decimals };
}

function render({ pieces, values }: Formatted, outerHint?: string): string {
  const shown = pieces.map((piece) =>
    typeof piece === 'string' ? piece : values[piece.index]?.show(piece, piece.hint ?? outerHint, outerHint),
  );
  return shown.join('');
}

function malformed(): never {
  throw new FieldtraceError('bad-input', 'not a defmt frame');
}

class ValueReader {
  private depth = 0;
  private count = 0;

  constructor(
    private readonly table: DefmtTable,
    private readonly cursor: ByteCursor,
  ) {}

  read(format: string): Formatted {
    if (++this.depth > MAX_DEPTH || ++this.count > MAX_LENGTH) malformed();
    const pieces = parseFormat(format);
    const parameters = pieces.filter((piece) => typeof piece !== 'string');
    const values: Value[] = [];
    for (const parameter of parameters.toSorted((a, b) => a.index - b.index)) {
      const uses = parameters.filter(({ index }) => index === parameter.index);
      values[parameter.index] ??= bitRangeOf(parameter) ? this.bitfields(uses) : this.value(parameter.type);
    }
    this.depth--;
    return { pieces, values };
  }

  private value(type: string): Value {
    const { cursor } = this;
    const [, sign, width] = /^([iu])(8|16|32|64|128|size)$/.exec(type) ?? [];
    if (width) return this.integer(width === 'size' ? 32 : Number(width), sign === 'i');
    const [, element, fixed] = /^\[(u8|\?)(?:;(\d+))?\]$/.exec(type) ?? [];
    if (element) return this.slice(element, fixed === undefined ? this.length() : Number(fixed));
    const constant = (text: string): Value => ({ show: () => text });
    const text = (value: string): Value => ({ show: (_, hint) => displayText(value, hint) });
    switch (type) {
      case 'bool':
        return constant(['false', 'true'][cursor.u8()] ?? malformed());
      case 'char':
        return constant(String.fromCodePoint(cursor.u32()));
      case 'f32':
        return constant(displayFloat(cursor.f32(), true));
      case 'f64':
        return constant(displayFloat(cursor.f64(), false));
      case 'str':
        return text(utf8.decode(cursor.take(this.length())));
      case 'istr':
        return text(this.format(cursor.u16()));
      case '__internal_Debug':
      case '__internal_Display':
        return text(this.preformatted());
      case '__internal_FormatSequence':
        return this.sequence();
      case '?': {
        const nested = this.read(this.variant(this.format(cursor.u16())));
        return { show: (_, hint, outerHint) => render(nested, outerHint === 'a' ? outerHint : hint) };
      }
      default:
        return malformed();
    }
  }

  private integer(bits: number, isSigned: boolean): Value {
    const integer = this.cursor.bigWord(bits / 8);
    if (isSigned) return { show: (_, hint) => displayInteger(BigInt.asIntN(bits, integer), bits, hint) };
    return { integer, show: (_, hint, outerHint) => this.unsigned(integer, hint === '?' ? outerHint : hint) };
  }

  private unsigned(value: bigint, hint = ''): string {
    const type = hint.slice(BITFLAGS_HINT.length).split('@').slice(0, 3).join('@');
    const flags = hint.startsWith(BITFLAGS_HINT) ? this.table.bitflags[type] : undefined;
    if (!flags) return displayUnsigned(value, hint);
    const set = flags.filter(([, bits]) => (bits === '0' ? value === 0n : (value & BigInt(bits)) === BigInt(bits)));
    return set.map(([name]) => name).join(' | ') || '(empty)';
  }

  /** Only the bytes that some range touches are sent, in the smallest integer that holds them. */
  private bitfields(uses: readonly Parameter[]): Value {
    const ranges = uses.map((use) => bitRangeOf(use) ?? malformed());
    const lowest = Math.min(...ranges.map(([start]) => start)) >> 3;
    const span = ((Math.max(...ranges.map(([, end]) => end)) - 1) >> 3) - lowest + 1;
    const value = this.cursor.bigWord(2 ** Math.ceil(Math.log2(span))) << BigInt(lowest * 8);
    return {
      show: (parameter, hint) => {
        const [start, end] = bitRangeOf(parameter) ?? malformed();
        const field = BigInt.asUintN(end - start, value >> BigInt(start));
        if (hint !== 'a') return this.unsigned(field, hint);
        const shifts = Array.from({ length: Math.ceil((end - start) / 8) }, (_, i) => BigInt(i * 8));
        return displayBytes(shifts.map((shift) => Number((field >> shift) & 0xffn)).reverse(), hint);
      },
    };
  }

  private slice(element: string, length: number): Value {
    if (element === 'u8') {
      const bytes = this.cursor.take(length);
      return { show: (_, hint) => displayBytes(bytes, hint) };
    }
    const format = this.format(this.cursor.u16());
    const items = Array.from({ length }, () => this.read(this.variant(format)));
    return {
      show(_, hint) {
        if (hint !== 'a' || format !== '{=u8}' || length === 0)
          return `[${items.map((item) => render(item, hint)).join(', ')}]`;
        return displayBytes(
          items.map(({ values }) => Number(values[0]?.integer)),
          hint,
        );
      },
    };
  }

  /** What a hand-written `Format` wrote, up to index 0. */
  private sequence(): Value {
    const parts: Formatted[] = [];
    for (let index = this.cursor.u16(); index !== 0; index = this.cursor.u16())
      parts.push(this.read(this.format(index)));
    return { show: (_, hint) => parts.map((part) => render(part, hint)).join('') };
  }

  /** Text that `core::fmt` made on the device, up to 0xFF. */
  private preformatted(): string {
    const { cursor } = this;
    const start = cursor.offset;
    while (cursor.u8() !== 0xff) if (cursor.offset - start > MAX_LENGTH) malformed();
    return utf8.decode(cursor.bytes.subarray(start, cursor.offset - 1));
  }

  private length(): number {
    const length = this.cursor.u32();
    return length > MAX_LENGTH ? malformed() : length;
  }

  private format(index: number): string {
    const entry = this.table.entries[index];
    return entry && !entry.level ? entry.format : malformed();
  }

  /** The format of an enum is its variants with bars between. */
  private variant(format: string): string {
    const variants = format.split('|');
    if (variants.length === 1) return format;
    return variants[variants.length <= 256 ? this.cursor.u8() : this.cursor.u16()] ?? malformed();
  }
}
