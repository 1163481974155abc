import type { Frame } from '../../model/crash.js';
import { formatPlace } from '../../model/wording/display.js';
import { colours } from './colours.js';
import { printable } from './printable.js';

const { dim, yellow } = colours;

/** A frame's source, with a mark at its own line, and without the indentation that all the lines share. */
export function sourceLines({ source, line }: Frame): string[] {
  if (!source) return [];
  const texts = source.lines.map((text) => text.replaceAll('\t', '    '));
  const indent = Math.min(...texts.filter(Boolean).map((text) => text.length - text.trimStart().length));
  const width = String(source.firstLine + texts.length - 1).length;
  return texts.map((text, i) => {
    const number = source.firstLine + i;
    const [margin, code] = [`${String(number).padStart(width)} |`, text && ` ${printable(text.slice(indent))}`];
    return number === line ? dim(`> ${margin}`) + code : dim(`  ${margin}${code}`);
  });
}

/** Says of each file once that it is newer than the ELF file. */
export function newerSourceLines(frames: readonly Frame[]): string[] {
  const files = new Set(frames.flatMap(({ source, file }) => (source?.newer ? formatPlace({ file }) : [])));
  return [...files].map((file) =>
    yellow(`${printable(file)} is newer than the ELF file, so its lines may have moved.`),
  );
}
