/** A `{index=type:hint}` of a defmt format string. */
export interface Parameter {
  index: number;
  /** As written, such as `u8`, `[?;4]` or `0..4`; `?` for a value that brings its own format. */
  type: string;
  hint?: string;
}

const TOKEN = /\{\{|\}\}|\{(\d*)(?:=([^:}]*))?(?::([^}]*))?\}|[^{}]+|[{}]/g;

export function parseFormat(format: string): (string | Parameter)[] {
  let next = 0;
  return Array.from(format.matchAll(TOKEN), ([token, index, type, hint]) => {
    if (index === undefined) return token === '{{' || token === '}}' ? token.charAt(0) : token;
    return { index: index === '' ? next++ : Number(index), type: type?.replaceAll(' ', '') || '?', hint };
  });
}

export function bitRangeOf({ type }: Parameter): [start: number, end: number] | undefined {
  const [, start, end] = /^(\d+)\.\.(\d+)$/.exec(type) ?? [];
  return end === undefined ? undefined : [Number(start), Number(end)];
}
