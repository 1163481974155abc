import { type RawBuilder, type SqlBool, sql } from 'kysely';

/** No letter beyond this one has a case. */
const LAST_CASED = 0x1e943;

let capitals: Map<string, string> | undefined;

/** One letter for one, as in Unicode's simple mapping: İ is i. */
const lower = (letter: string): string => [...letter.toLowerCase()][0] ?? letter;

function capitalsOf(small: string): string {
  if (!capitals) {
    capitals = new Map();
    for (let code = 0; code <= LAST_CASED; code++) {
      const letter = String.fromCodePoint(code);
      if (lower(letter) !== letter) capitals.set(lower(letter), (capitals.get(lower(letter)) ?? '') + letter);
    }
  }
  return capitals.get(small) ?? '';
}

/** A regular expression for the text in any case. Each database has its own idea of case, and all agree on this. */
export function patternInAnyCase(text: string): string {
  const classOf = (letter: string): string => {
    const small = lower(letter);
    const others = capitalsOf(small);
    return others === '' ? letter.replace(/[\\^$.|?*+()[\]{}]/, '\\$&') : `[${small}${others}]`;
  };
  return [...text].map(classOf).join('');
}

export const isAscii = (text: string): boolean => /^[\0-\x7f]*$/.test(text);

/** For DuckDB and PostgreSQL. The text is not empty. */
export function containsInAnyCase(column: string, text: string): RawBuilder<SqlBool> {
  return sql`regexp_replace(${sql.ref(column)}, ${patternInAnyCase(text)}, '') != ${sql.ref(column)}`;
}
