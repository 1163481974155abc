import { FieldtraceError } from '../../model/errors.js';

export const MAX_EXPRESSION_LENGTH = 2000;
const MAX_NESTING = 64;

/** A name of a variable: `count`, `::count`, `poll::count`, `'main.c'::count`, or `count#2` for the second of its name. */
export interface Name {
  path: string;
  file?: string;
  isGlobal?: boolean;
  ordinal?: number;
}

/** `declarators` apply to the base type in their order: `*` makes a pointer and a number an array. */
export interface TypeName {
  base: string;
  qualifiers: string[];
  declarators: ('*' | number)[];
}

export type Expression =
  | { kind: 'number'; text: string }
  | { kind: 'character'; code: number }
  | { kind: 'name'; name: Name }
  | { kind: 'register'; name: string }
  | { kind: 'member'; of: Expression; name: string }
  | { kind: 'index'; of: Expression; index: Expression }
  | { kind: 'range'; of: Expression; from?: Expression; to?: Expression }
  | { kind: 'unary'; operator: string; of: Expression }
  | { kind: 'binary'; operator: string; left: Expression; right: Expression }
  | { kind: 'choice'; condition: Expression; yes: Expression; no: Expression }
  | { kind: 'cast'; type: TypeName; of: Expression }
  | { kind: 'size-of-type'; type: TypeName };

/** From the loosest to the tightest. `@` is GDB's, and makes an array of what lies at an object. */
const BINARY = ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '@', '+ -', '* / %'].map((row) =>
  row.split(' '),
);
const NUMBER = /^(?:0[xb][\da-f]+|\d+(?:\.(?!\.)\d*)?(?:e[+-]?\d+)?)\w*/i;
const TOKEN = /^(?:[A-Za-z_$][\w$]*|'(?:\\.|[^'\\])*'|->|::|\.\.|<<|>>|[<>=!]=|&&|\|\||[-+*/%&|^~!<>()[\].?:@#])/;
const TYPE_WORDS = /^(?:void|char|short|int|long|float|double|signed|unsigned|_Bool|bool)$/;
const TAG_WORDS = /^(?:struct|class|union|enum)$/;
const QUALIFIERS = /^(?:const|volatile)$/;
const ESCAPES: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9, a: 7, b: 8, e: 27, f: 12, v: 11 };

function refuse(message: string): never {
  throw new FieldtraceError('bad-input', message);
}

function tokenize(text: string): string[] {
  const tokens: string[] = [];
  for (let rest = text.trim(); rest !== ''; ) {
    // Digits after a dot name a field of a Rust tuple, and after a hash they count. Neither has a fraction.
    const [token] = (/^[.#]$/.test(tokens.at(-1) ?? '') ? /^\d+/ : NUMBER).exec(rest) ?? TOKEN.exec(rest) ?? [];
    if (token === undefined && rest.startsWith('=')) refuse('A crash cannot be changed. To compare, write ==.');
    if (token === undefined) refuse(`The expression cannot be read from "${rest.slice(0, 20)}" on.`);
    tokens.push(token);
    rest = rest.slice(token.length).trimStart();
  }
  return tokens;
}

/** `isType` says whether a name stands for a type here, which tells a cast from a bracket. */
export function parseExpression(text: string, isType: (name: string) => boolean): Expression {
  if (text.length > MAX_EXPRESSION_LENGTH)
    refuse(`An expression can have ${MAX_EXPRESSION_LENGTH} characters at most.`);
  return new Parser(tokenize(text), isType).whole();
}

const isName = (token = ''): boolean => /^[A-Za-z_']/.test(token);
const unquoted = (token: string): string =>
  token.startsWith("'") ? token.slice(1, -1).replace(/\\(.)/g, '$1') : token;

class Parser {
  private at = 0;
  private depth = 0;

  constructor(
    private readonly tokens: readonly string[],
    private readonly isType: (name: string) => boolean,
  ) {}

  whole(): Expression {
    const expression = this.choice();
    if (this.next !== undefined) this.expected('an operator');
    return expression;
  }

  private get next(): string | undefined {
    return this.tokens[this.at];
  }

  private take(): string {
    return this.tokens[this.at++] ?? '';
  }

  private accept(token: string): boolean {
    return this.next === token && this.take() === token;
  }

  private expect(token: string): void {
    if (!this.accept(token)) this.expected(`"${token}"`);
  }

  private expected(what: string): never {
    refuse(`The expression needs ${what} ${this.next === undefined ? 'at its end' : `before "${this.next}"`}.`);
  }

  private nested<T>(parse: () => T): T {
    if (++this.depth > MAX_NESTING) refuse('The expression is nested too deeply.');
    const result = parse();
    this.depth--;
    return result;
  }

  private choice(): Expression {
    const condition = this.binary(0);
    if (!this.accept('?')) return condition;
    const yes = this.nested(() => this.choice());
    this.expect(':');
    return { kind: 'choice', condition, yes, no: this.nested(() => this.choice()) };
  }

  private binary(level: number): Expression {
    const operators = BINARY[level];
    if (!operators) return this.nested(() => this.unary());
    let left = this.binary(level + 1);
    while (operators.includes(this.next ?? ''))
      left = { kind: 'binary', operator: this.take(), left, right: this.binary(level + 1) };
    return left;
  }

  private unary(): Expression {
    if (/^(?:[-+*&~!]|sizeof)$/.test(this.next ?? '')) {
      const operator = this.take();
      const type = operator === 'sizeof' ? this.bracketedType() : undefined;
      return type ? { kind: 'size-of-type', type } : { kind: 'unary', operator, of: this.nested(() => this.unary()) };
    }
    const type = this.bracketedType();
    return type ? { kind: 'cast', type, of: this.nested(() => this.unary()) } : this.postfix(this.primary());
  }

  private postfix(start: Expression): Expression {
    for (let of = start; ; ) {
      if (this.accept('.') || this.accept('->')) {
        of = { kind: 'member', of, name: /^\d+$/.test(this.next ?? '') ? `__${this.take()}` : this.path() };
      } else if (this.accept('[')) {
        of = this.subscript(of);
        this.expect(']');
      } else if (this.next === '(') refuse('A crashed program cannot call functions.');
      else return of;
    }
  }

  private subscript(of: Expression): Expression {
    const from = this.next === '..' ? undefined : this.choice();
    if (!this.accept('..') && from) return { kind: 'index', of, index: from };
    return { kind: 'range', of, from, to: this.next === ']' ? undefined : this.choice() };
  }

  private primary(): Expression {
    const token = this.next ?? '';
    if (this.accept('(')) {
      const inner = this.choice();
      this.expect(')');
      return inner;
    }
    if (/^\d/.test(token)) return { kind: 'number', text: this.take() };
    if (token.startsWith('$')) return { kind: 'register', name: this.take().slice(1) };
    const code = characterIn(token);
    if (code === undefined) return { kind: 'name', name: this.name() };
    this.take();
    return { kind: 'character', code };
  }

  private name(): Name {
    const isGlobal = this.accept('::');
    const isFile = /^'.*\.\w+'$/.test(this.next ?? '') && this.tokens[this.at + 1] === '::';
    const file = isFile ? unquoted(this.take()) : undefined;
    if (isFile) this.take();
    const path = this.path();
    if (!this.accept('#')) return { path, file, isGlobal };
    if (!/^[1-9]\d*$/.test(this.next ?? '')) this.expected('a number');
    return { path, file, isGlobal, ordinal: Number(this.take()) };
  }

  private path(): string {
    const parts: string[] = [];
    do {
      if (!isName(this.next)) this.expected('a name');
      parts.push(unquoted(this.take()));
    } while (this.accept('::'));
    return parts.join('::');
  }

  /** Takes nothing unless a type in brackets comes next. */
  private bracketedType(): TypeName | undefined {
    const start = this.at;
    if (!this.accept('(')) return undefined;
    const qualifiers = this.words(QUALIFIERS);
    const base = this.baseType();
    if (base === undefined) {
      this.at = start;
      return undefined;
    }
    qualifiers.push(...this.words(QUALIFIERS));
    const type = { base, qualifiers, declarators: this.declarators() };
    this.expect(')');
    return type;
  }

  private baseType(): string | undefined {
    if (TAG_WORDS.test(this.next ?? '')) return `${this.take()} ${this.path()}`;
    if (TYPE_WORDS.test(this.next ?? '')) return this.words(TYPE_WORDS).join(' ');
    if (!isName(this.next) || characterIn(this.next ?? '') !== undefined) return undefined;
    const path = this.path();
    // A star before the bracket can only be a pointer's, and then an unknown name is best reported as a type.
    const isPointer = this.next === '*' && /^[*)]$/.test(this.tokens[this.at + 1] ?? '');
    return isPointer || (/^(?:[*)[(]|const|volatile)$/.test(this.next ?? '') && this.isType(path)) ? path : undefined;
  }

  private declarators(): TypeName['declarators'] {
    const stars = this.words(/^(?:\*|const|volatile)$/).flatMap((word) => (word === '*' ? ('*' as const) : []));
    const inner = this.accept('(') ? this.nested(() => this.declarators()) : undefined;
    if (inner) this.expect(')');
    const counts: number[] = [];
    while (this.accept('[')) {
      if (!/^(?:\d{1,9}|0x[\da-f]{1,8})$/i.test(this.next ?? '')) this.expected('a length');
      counts.unshift(Number(this.take()));
      this.expect(']');
    }
    return [...stars, ...counts, ...(inner ?? [])];
  }

  private words(pattern: RegExp): string[] {
    const words: string[] = [];
    while (pattern.test(this.next ?? '')) words.push(this.take());
    return words;
  }
}

function characterIn(token: string): number | undefined {
  const [, hex, octal, escaped, plain] = /^'(?:\\x([\da-fA-F]{1,2})|\\([0-7]{1,3})|\\(.)|(.))'$/.exec(token) ?? [];
  if (hex ?? octal) return hex ? Number.parseInt(hex, 16) : Number.parseInt(octal ?? '', 8);
  return (escaped && ESCAPES[escaped]) || (escaped ?? plain)?.charCodeAt(0);
}
