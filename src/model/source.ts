const MAX_LINE_LENGTH = 200;

/** The lines around a frame's own. */
export interface SourceExcerpt {
  /** The number of the first of `lines`. */
  firstLine: number;
  lines: string[];
  /** The file was changed after the ELF file was built, so these may not be the lines that ran. */
  newer?: boolean;
}

export function linesOf(text: string): string[] {
  return text.replace(/\r?\n$/, '').split(/\r\n?|\n/);
}

/** `line` is counted from 1, and has `context` lines on each side. Undefined if the file is shorter than that. */
export function excerptOf(all: readonly string[], line: number, context: number): SourceExcerpt | undefined {
  if (line < 1 || line > all.length) return undefined;
  const firstLine = Math.max(1, line - context);
  const cut = (text: string): string => (text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}...` : text);
  return { firstLine, lines: all.slice(firstLine - 1, line + context).map((text) => cut(text.trimEnd())) };
}
