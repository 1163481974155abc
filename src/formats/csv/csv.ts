import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { decodeFile } from '../encoding/utf16.js';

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

/** Rows by their headings, in lower case and without spaces, from a file as any spreadsheet saves it. */
export function readCsv(bytes: Uint8Array): Record<string, string>[] {
  const whole = decodeFile(bytes).replace(/^\ufeff/, '');
  const [hint = '', named] = /^sep=(.)\r?\n/.exec(whole) ?? [];
  const text = whole.slice(hint.length);
  try {
    return parse(text, {
      delimiter: named ?? /^\s*(?:"[^"]*"|[^,;\t\r\n]*)([,;\t])/.exec(text)?.[1] ?? ',',
      record_delimiter: ['\r\n', '\n', '\r'],
      columns: (names: string[]) => names.map((name) => name.toLowerCase().replace(/[\s_-]/g, '')),
      trim: true,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
      relax_column_count_less: true,
    });
  } catch (error) {
    throw new FieldtraceError('bad-input', `The CSV file cannot be read (${messageOf(error)}).`);
  }
}
