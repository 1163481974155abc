/** Parses the Trace Stream Description Language of CTF 1.8, without variants. */
import { FieldtraceError } from '../../model/errors.js';

export interface IntegerType {
  kind: 'integer';
  /** In bits, as is `align`. */
  size: number;
  align: number;
  isSigned: boolean;
  isText: boolean;
  /** Default: the trace's. */
  littleEndian?: boolean;
  labels?: { label: string; from: bigint; to: bigint }[];
}

export type FieldType =
  | IntegerType
  | { kind: 'float'; bits: IntegerType }
  | { kind: 'string' }
  | { kind: 'struct'; align: number; fields: [name: string, type: FieldType][] }
  /** A length that is text names an earlier field. */
  | { kind: 'array'; element: FieldType; length: number | string };

/** A `trace`, `stream`, `event` or `clock`, with its `a = b;` and its `a := type;` entries. */
export interface Block {
  kind: string;
  values: Map<string, string>;
  types: Map<string, FieldType>;
}

const TOKEN = /\/\*[\s\S]*?\*\/|\/\/.*|"(?:[^"\\]|\\.)*"|:=|\.\.\.|-?\w+(?:\.\w+)*|\S/g;
const BLOCKS = ['trace', 'stream', 'event', 'clock', 'env', 'callsite'];
const MAX_DEPTH = 32;

export function parseTsdl(text: string): Block[] {
  return new Parser(text).blocks();
}

export function alignmentOf(type: FieldType): number {
  if (type.kind === 'array') return alignmentOf(type.element);
  return type.kind === 'string' ? 8 : type.kind === 'float' ? type.bits.align : type.align;
}

class Parser {
  private readonly tokens: RegExpMatchArray[];
  private readonly named = new Map<string, FieldType>();
  private at = 0;
  private depth = 0;

  constructor(private readonly text: string) {
    this.tokens = [...text.matchAll(TOKEN)].filter(([token]) => !/^\/[*/]/.test(token));
  }

  blocks(): Block[] {
    const blocks: Block[] = [];
    while (this.at < this.tokens.length) {
      if (BLOCKS.includes(this.peek())) blocks.push(this.block(this.next()));
      else if (!this.alias()) this.type();
      this.expect(';');
    }
    return blocks;
  }

  private block(kind: string): Block {
    const block: Block = { kind, values: new Map(), types: new Map() };
    for (this.expect('{'); !this.accept('}'); this.expect(';')) {
      if (this.alias()) continue;
      const name = this.next();
      if (this.accept(':=')) block.types.set(name, this.type());
      else if (this.accept('=')) block.values.set(name, unquoted(this.next()));
      else this.fail('"=" or ":="');
    }
    return block;
  }

  private alias(): boolean {
    if (this.accept('typedef')) {
      this.named.set(...this.declarator(this.type()));
    } else if (this.accept('typealias')) {
      const type = this.type();
      this.expect(':=');
      const words = [this.next()];
      while (this.peek() !== ';') words.push(this.next());
      this.named.set(words.join(' '), type);
    } else {
      return false;
    }
    return true;
  }

  private type(): FieldType {
    const word = this.next();
    if (word === 'integer' || word === 'floating_point') return this.number(word);
    if (word === 'string') {
      if (this.peek() === '{') this.block(word);
      return { kind: 'string' };
    }
    if (word === 'struct' || word === 'enum') return this.compound(word);
    let name = word;
    // Names such as "unsigned long" have several words.
    while ([...this.named.keys()].some((known) => `${known} `.startsWith(`${name} ${this.peek()} `)))
      name += ` ${this.next()}`;
    return this.named.get(name) ?? this.fail(word === 'variant' ? 'a type other than a variant' : 'a known type', -1);
  }

  private number(kind: string): FieldType {
    if (++this.depth > MAX_DEPTH) this.fail('less nesting');
    const { values } = this.block(kind);
    this.depth--;
    const size =
      kind === 'integer' ? Number(values.get('size')) : Number(values.get('exp_dig')) + Number(values.get('mant_dig'));
    const align = Number(values.get('align') ?? (size % 8 === 0 ? 8 : 1));
    const isPossible =
      kind === 'integer' ? Number.isInteger(size) && size >= 1 && size <= 64 : size === 32 || size === 64;
    if (!isPossible || !Number.isInteger(Math.log2(align)) || align < 1)
      this.fail('a size of up to 64 bits, and an alignment', -1);
    const order = values.get('byte_order') ?? 'native';
    const bits: IntegerType = {
      kind: 'integer',
      size,
      align,
      isSigned: /^(?:true|1)$/i.test(values.get('signed') ?? ''),
      isText: /^(?:ascii|utf8)$/i.test(values.get('encoding') ?? ''),
      littleEndian: order === 'native' ? undefined : order === 'le',
    };
    return kind === 'integer' ? bits : { kind: 'float', bits };
  }

  private compound(kind: string): FieldType {
    const name = /^\w/.test(this.peek()) ? `${kind} ${this.next()}` : kind;
    if (this.peek() !== '{' && this.peek() !== ':') return this.named.get(name) ?? this.fail('a known type', -1);
    if (++this.depth > MAX_DEPTH) this.fail('less nesting');
    const type = kind === 'struct' ? this.struct() : this.enumeration();
    this.depth--;
    if (name !== kind) this.named.set(name, type);
    return type;
  }

  private struct(): FieldType {
    const fields: [string, FieldType][] = [];
    for (this.expect('{'); !this.accept('}'); this.expect(';')) {
      if (this.alias()) continue;
      const type = this.type();
      do fields.push(this.declarator(type));
      while (this.accept(','));
    }
    let align = 1;
    if (this.accept('align')) {
      this.expect('(');
      align = Number(this.integer());
      this.expect(')');
    }
    return {
      kind: 'struct',
      fields,
      align: fields.reduce((most, [, type]) => Math.max(most, alignmentOf(type)), Math.max(1, align)),
    };
  }

  private enumeration(): FieldType {
    const container = this.accept(':') ? this.type() : this.named.get('int');
    if (container?.kind !== 'integer') return this.fail('an integer type for the enumeration');
    const labels: IntegerType['labels'] = [];
    for (this.expect('{'); !this.accept('}'); this.accept(',')) {
      const label = unquoted(this.next());
      const from = this.accept('=') ? this.integer() : (labels.at(-1)?.to ?? -1n) + 1n;
      labels.push({ label, from, to: this.accept('...') ? this.integer() : from });
    }
    return { ...container, labels };
  }

  /** A leading underscore only keeps a name apart from the language's own words. */
  private declarator(element: FieldType): [string, FieldType] {
    const name = this.next();
    const lengths: string[] = [];
    for (; this.accept('['); this.expect(']')) lengths.push(this.next());
    const type = lengths.reduceRight<FieldType>(
      (inner, length) => ({
        kind: 'array',
        element: inner,
        length: /^\d/.test(length) ? Number(length) : length.replace(/^_/, ''),
      }),
      element,
    );
    return [name.replace(/^_/, ''), type];
  }

  private integer(): bigint {
    const [, minus, digits] = /^(-?)(0x[0-9a-f]+|\d+)$/i.exec(this.next()) ?? this.fail('a number', -1);
    return BigInt(digits ?? 0) * (minus ? -1n : 1n);
  }

  private peek(): string {
    return this.tokens[this.at]?.[0] ?? '';
  }

  private next(): string {
    return this.tokens[this.at++]?.[0] ?? this.fail('more');
  }

  private accept(token: string): boolean {
    const isThere = this.peek() === token;
    if (isThere) this.at++;
    return isThere;
  }

  private expect(token: string): void {
    if (!this.accept(token)) this.fail(`"${token}"`);
  }

  private fail(wanted: string, shift = 0): never {
    const token = this.tokens[this.at + shift];
    const line = this.text.slice(0, token?.index).split('\n').length;
    const found = token ? JSON.stringify(token[0].slice(0, 40)) : 'the end';
    throw new FieldtraceError(
      'bad-input',
      `The CTF metadata cannot be read: line ${line} has ${found} where it needs ${wanted}.`,
    );
  }
}

function unquoted(token: string): string {
  return token.replace(/^"|"$/g, '');
}
