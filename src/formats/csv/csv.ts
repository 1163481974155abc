import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { CodePage } from '../encoding/code-page.js';
import { decodeFile } from '../encoding/utf16.js';

const MAX_TITLE_ROWS = 50;
const DELIMITERS = [',', ';', '\t', '|'];

/** Text that a spreadsheet would take for a formula gets an apostrophe in front. */
export function toCsv(rows: readonly object[], columns: readonly string[]): string {
  const asText = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);
  const object = (value: object): string => asText(Array.isArray(value) ? value.join(', ') : JSON.stringify(value));
  return stringify([...rows], {
    header: true,
    columns: [...columns],
    cast: { string: asText, boolean: String, object },
  });
}

export interface CsvOptions {
  /** Default: detected. A file that could be in several is refused. */
  encoding?: string;
  /** The row of headings has one of these, and the rows above it are a title. Default: it is the first. */
  keys?: readonly string[];
}

/** Rows by their headings, in lower case and without spaces, from a file as any spreadsheet saves it. */
export function readCsv(bytes: Uint8Array, { encoding, keys = [] }: CsvOptions = {}): Record<string, string>[] {
  // A table that was copied from a chat or a wiki is between fences.
  const whole = textOf(bytes, encoding).replace(/^```\w*$/gm, '');
  const [hint = '', named] = /^"?sep=(.)"?\r?\n/.exec(whole) ?? [];
  const { start, delimiter } = findHeadings(whole.slice(hint.length), keys, named ? [named] : DELIMITERS);
  const title = whole.slice(0, hint.length + start);
  try {
    // Blank lines stand for the title, so that an error names the line of the file.
    return parse(title.replace(/[^\r\n]/g, '') + whole.slice(title.length), {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      columns: (names: string[]) => names.map(keyOf),
      trim: true,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
      relax_column_count_less: true,
    });
  } catch (error) {
    throw new FieldtraceError('bad-input', `The CSV file cannot be read (${messageOf(error)}).`);
  }
}

function textOf(bytes: Uint8Array, encoding: string | undefined): string {
  const codePage = new CodePage({ encoding });
  const text = decodeFile(bytes, codePage).replace(/^\ufeff/, '');
  // A name that is garbled would be kept, and no device would ever match it.
  if (!codePage.takeNotice() && !text.includes('\ufffd')) return text;
  const problem = encoding ? `is not all ${encoding}` : 'is not UTF-8, and its code page cannot be told for certain';
  throw new FieldtraceError(
    'bad-input',
    `The CSV file ${problem}. Save it as UTF-8, or name its code page, such as gbk or windows-1251, with --encoding or charset.`,
  );
}

function keyOf(heading: string): string {
  return heading.toLowerCase().replace(/[\s_"-]/g, '');
}

/** A title may be one of the keys, as "Device" is, so a row counts for more that has other headings beside it. */
function findHeadings(
  text: string,
  keys: readonly string[],
  delimiters: readonly string[],
): { start: number; delimiter: string } {
  let best = { start: 0, delimiter: delimiters.length === 1 ? delimiters[0] : undefined, cells: 0 };
  const lines = text.slice(0, 64 * 1024).matchAll(/[^\r\n]+/g);
  for (const { 0: line, index: start } of [...lines].slice(0, MAX_TITLE_ROWS)) {
    for (const delimiter of delimiters) {
      const cells = line.split(delimiter).map(keyOf).filter(Boolean);
      if (cells.length > best.cells && cells.some((cell) => keys.includes(cell)))
        best = { start, delimiter, cells: cells.length };
    }
    if (best.cells > 1) break;
  }
  return {
    start: best.start,
    delimiter: best.delimiter ?? /^\s*(?:"[^"]*"|[^,;\t\r\n]*)([,;\t])/.exec(text)?.[1] ?? ',',
  };
}
