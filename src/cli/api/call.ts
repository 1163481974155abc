import { toCsv } from '../../formats/csv/csv.js';
import { ServerClient } from '../../gateway/server-client.js';
import { withFile } from '../files.js';
import { print } from '../output.js';
import { jsonText, printable } from '../terminal/printable.js';

export type Values = Record<string, string | number | boolean | string[] | undefined>;
type Row = Record<string, unknown>;

export interface Call {
  /** Default: GET, or POST with a body or a file. */
  method?: string;
  path: string;
  query?: Values;
  body?: object;
  file?: string;
  /** Of the table and the CSV. Default: all fields. */
  columns?: string;
  /** Columns that are worked out from a row. JSON does not have them. */
  cells?: Record<string, (row: never) => string>;
  /** How many items of a list. Default: all. */
  most?: number;
  /** Default: the answer's `items`, or else the answer itself. */
  rows?(answer: never): Row[];
  /** Says the answer in words instead of a table, and whether the command has failed. */
  describe?(answer: never): { lines: string[]; hasFailed?: boolean };
}

export async function runCall(
  call: Call,
  { server, token, json, csv }: { server: string; token?: string; json?: boolean; csv?: boolean },
): Promise<void> {
  const { path, query = {}, file, cells = {}, most } = call;
  const client = new ServerClient({ url: server, adminToken: token });
  const body = file === undefined ? call.body : withFile(file, (bytes) => bytes);
  const fields = Object.fromEntries(Object.entries(query).map(([name, value]) => [name, value?.toString()]));
  const rows: Row[] = [];
  for (let cursor: string | undefined; ; ) {
    const answer = await client.request<Row & { items?: Row[]; nextCursor?: string | null }>(
      call.method ?? (body ? 'POST' : 'GET'),
      path,
      { ...fields, cursor, ...(cursor && { limit: '1000' }) },
      body,
    );
    rows.push(...(call.rows?.(answer as never) ?? answer.items ?? [answer]));
    if (most !== undefined && rows.length >= most) {
      rows.length = most;
      break;
    }
    if (!answer.nextCursor) break;
    cursor = answer.nextCursor;
  }
  for (const [name, cellIn] of Object.entries(json ? {} : cells))
    for (const row of rows) row[name] = cellIn(row as never);
  const words = call.describe?.(rows[0] as never);
  const columns = call.columns?.split(' ') ?? [...new Set(rows.flatMap(Object.keys))];
  if (words?.hasFailed) process.exitCode = 1;
  if (json) await print(rows.map((row) => `${jsonText(row)}\n`).join(''));
  else if (csv) await print(toCsv(rows, columns).split('\n').map(printable).join('\n'));
  else if (columns.length > 0)
    await print((words?.lines ?? table(rows, columns)).map((line) => `${printable(line)}\n`).join(''));
}

function table(rows: readonly Row[], columns: readonly string[]): string[] {
  const cells = [columns, ...rows.map((row) => columns.map((name) => cellOf(row[name])))];
  const widths = columns.map((_, i) => cells.reduce((width, row) => Math.max(width, row[i]?.length ?? 0), 0));
  return cells.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

function cellOf(value: unknown): string {
  if (typeof value === 'number' && !Number.isInteger(value)) return String(Number(value.toPrecision(5)));
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return value.join(', ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value ?? '');
}
