import type { Variable } from '../../model/variables.js';
import { headOf, isArray, repeatsText, runsOf, shownMembers, valueText } from '../../model/wording/variable-text.js';
import { colours } from './colours.js';
import { printable } from './printable.js';

const { cyan, dim } = colours;
const WIDTH = 100;
const INDENT = '  ';

/** `name = value`, on one line if it fits, and otherwise with its members below it. */
export function variableLines(variable: Variable, label = variable.name, width = WIDTH): string[] {
  const start = `${cyan(printable(label))} = `;
  const text = printable(valueText(variable));
  const members = shownMembers(variable);
  if (members.length === 0 || label.length + text.length <= width)
    return [start + (variable.missing ? dim(text) : text)];
  const inner = Math.max(width - INDENT.length, 40);
  const lines = isArray(variable)
    ? elementLines(members, inner)
    : members.flatMap((each) => variableLines(each, each.name, inner));
  if (variable.more) lines.push(dim(printable(`... ${variable.more} more in ${variable.opens}`)));
  return [start + printable(`${headOf(variable)} {`.trimStart()), ...lines.map((line) => INDENT + line), '}'];
}

/** Plain numbers share lines, each of which begins with its first index. */
function elementLines(elements: readonly Variable[], width: number): string[] {
  const runs = runsOf(elements);
  if (elements.some(({ members, more }) => members ?? more)) {
    return runs.flatMap(({ element, count }) => {
      const lines = variableLines(element, element.name, width);
      return lines.with(-1, lines.at(-1) + repeatsText(count));
    });
  }
  const rows: { index: string; text: string }[] = [];
  for (const { element, text, count } of runs) {
    const own = printable(text) + repeatsText(count);
    const last = rows.at(-1);
    if (last && last.index.length + last.text.length + own.length + 3 <= width) last.text += `, ${own}`;
    else rows.push({ index: element.name, text: own });
  }
  return rows.map(({ index, text }) => `${dim(index)} ${text}`);
}
