/** Variables as GDB writes them, for the terminal and the dashboard. */

import type { Missing, Variable } from '../variables.js';

/** A run of equal elements is written once from this length on. */
const MIN_REPEATS = 8;

export function missingText(why: Missing): string {
  return why === 'optimized-out' ? '<optimized out>' : '<not captured>';
}

/** What a variable shows before its members: `0x20000010 <name+4> "pump"`. Empty for a plain struct or array. */
export function headOf({ value, missing, symbol, text, textCut, atEntry }: Variable): string {
  const words = [
    missing ? missingText(missing) : value,
    symbol && `<${symbol}>`,
    text === undefined ? undefined : JSON.stringify(text) + (textCut ? '...' : ''),
    atEntry && `(${atEntry} at entry)`,
  ];
  return words.filter(Boolean).join(' ');
}

export function isArray({ members }: Variable): boolean {
  return members?.[0]?.name.startsWith('[') ?? false;
}

/** The members that are worth showing. Text stands for the characters of an array, unless there is more behind it. */
export function shownMembers({ members = [], text }: Variable): Variable[] {
  if (text === undefined) return members;
  const end = members.findIndex(({ value }) => value === '0');
  return text === '' && members.slice(Math.max(end, 0)).some(({ value }) => value !== '0') ? members : [];
}

/** The elements of an array, with equal neighbours taken together. */
export function runsOf(elements: readonly Variable[]): { element: Variable; text: string; count: number }[] {
  const runs: { element: Variable; text: string; all: Variable[] }[] = [];
  for (const element of elements) {
    const text = valueText(element);
    const last = runs.at(-1);
    // Elements whose members were left out may differ in those.
    if (last?.text === text && !text.includes('...}')) last.all.push(element);
    else runs.push({ element, text, all: [element] });
  }
  return runs.flatMap(({ element, text, all }) =>
    all.length >= MIN_REPEATS
      ? { element, text, count: all.length }
      : all.map((each) => ({ element: each, text, count: 1 })),
  );
}

export function repeatsText(count: number): string {
  return count > 1 ? ` <repeats ${count} times>` : '';
}

/** On one line: `{from = -6, to = 9}`. */
export function valueText(variable: Variable): string {
  const head = headOf(variable);
  const members = shownMembers(variable);
  if (members.length === 0)
    return variable.more && variable.text === undefined ? `${head} {...}`.trimStart() : head || '{}';
  const parts = isArray(variable)
    ? runsOf(members).map(({ text, count }) => text + repeatsText(count))
    : members.map((member) => `${member.name} = ${valueText(member)}`);
  return `${head} {${[...parts, ...(variable.more ? ['...'] : [])].join(', ')}}`.trimStart();
}

/** As in GDB's backtraces: `(total=421, window=...)`. Empty if there are none. */
export function argumentsText(variables: readonly Variable[] = []): string {
  const parts = variables.flatMap((variable) => {
    const { name, argument, atEntry, value, missing } = variable;
    if (!argument) return [];
    if (atEntry) return `${name}@entry=${atEntry}`;
    const isScalar = missing !== undefined || value !== undefined || variable.text !== undefined;
    return `${name}=${isScalar ? headOf(variable) : '...'}`;
  });
  return parts.length > 0 ? `(${parts.join(', ')})` : '';
}
