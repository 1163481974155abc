/** Markdown in which a device's or a user's text stays text: it makes no link, image, tag, mention or heading. */

/** Control characters, line separators, and those that reorder text or hide it. */
const UNSEEN = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069\u{e0000}-\u{e007f}]/gu;
/** Words and calm punctuation. An underscore between two letters or digits emphasises nothing. */
const HARMLESS = /^[\p{L}\p{N}](?:[\p{L}\p{N} ,.;:'"()%/=?+-]|(?<=[\p{L}\p{N}])_(?=[\p{L}\p{N}]))*$/u;
/** What renderers still make something of: an address, an emoji's name, a numbered list. */
const INTERPRETED = /:\/\/|\.\p{L}|:[\w+-]+:|^\d+[.)](?: |$)/u;

function oneLine(text: string): string {
  return text.replace(UNSEEN, (character) =>
    character === '\t' ? ' ' : `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

function backticksAround(text: string, least: number): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  return '`'.repeat(Math.max(least, longest + 1));
}

export function codeSpan(text: string): string {
  const line = oneLine(text).trim() || ' ';
  const ticks = backticksAround(line, 1);
  return line.includes('`') ? `${ticks} ${line} ${ticks}` : `${ticks}${line}${ticks}`;
}

/** As it is if that is safe, else as code. Backslashes would not do: they stop neither mentions nor bare addresses. */
export function plainText(text: string): string {
  const line = text.trim();
  return HARMLESS.test(line) && !INTERPRETED.test(line) ? line : codeSpan(line);
}

export function codeBlock(lines: readonly string[]): string {
  const body = lines.map((line) => oneLine(line).trimEnd()).join('\n');
  const fence = backticksAround(body, 3);
  return `${fence}text\n${body}\n${fence}`;
}
