import type { DuckDBAppender, DuckDBConnection } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

type Row = Readonly<Record<string, unknown>>;

const CHUNK_ROWS = 2048;
/** A text in a vector is 16 bytes: itself if it is short, else a pointer to memory that the vector owns. */
const TEXT_WORDS = 4;
const memory = new ArrayBuffer(CHUNK_ROWS * TEXT_WORDS * 4);
const [bytes, words, doubles] = [new Uint8Array(memory), new Int32Array(memory), new Float64Array(memory)];
const validity = new Int32Array(CHUNK_ROWS / 32);
const sources = new Uint16Array(CHUNK_ROWS);

/** Fills a table a column at a time, which takes a fraction of the calls into DuckDB that a value at a time does. */
export class Appender {
  private constructor(
    private readonly appender: DuckDBAppender,
    private readonly columns: readonly { name: string; type: duckdb.Type }[],
    private readonly chunk: duckdb.DataChunk,
  ) {}

  static async for(connection: DuckDBConnection, table: string): Promise<Appender> {
    const result = await connection.run(`SELECT * FROM ${table} LIMIT 0`);
    const types = result.columnTypes().map(({ typeId }) => typeId as number as duckdb.Type);
    const chunk = duckdb.create_data_chunk(types.map((type) => duckdb.create_logical_type(type)));
    return new Appender(
      await connection.createAppender(table),
      types.map((type, i) => ({ name: result.columnName(i), type })),
      chunk,
    );
  }

  /** `computed` gives the columns that the rows lack. With `only`, the other columns are null. */
  append(
    rows: readonly object[],
    computed: Record<string, (row: never) => unknown> = {},
    only?: readonly string[],
  ): void {
    for (let at = 0; at < rows.length; at += CHUNK_ROWS) {
      const part = rows.slice(at, at + CHUNK_ROWS) as Row[];
      duckdb.data_chunk_reset(this.chunk);
      const given = columnsOf(part);
      for (const [i, { name, type }] of this.columns.entries()) {
        const compute = computed[name] as ((row: Row) => unknown) | undefined;
        const values = compute ? part.map(compute) : only?.includes(name) === false ? undefined : given.get(name);
        fill(duckdb.data_chunk_get_vector(this.chunk, i), type, values ?? []);
      }
      duckdb.data_chunk_set_size(this.chunk, part.length);
      this.appender.appendDataChunk({ chunk: this.chunk } as Parameters<DuckDBAppender['appendDataChunk']>[0]);
    }
    this.appender.flushSync();
  }

  close(): void {
    try {
      // What a failure left in the appender would otherwise be written when it is closed or collected.
      this.appender.clear();
      this.appender.closeSync();
    } catch {
      // Its database has failed, and it has let go of it all the same.
    }
  }
}

/** Only the columns that have a value. Going through each row's keys is several times as fast as looking them up. */
function columnsOf(rows: readonly Row[]): Map<string, unknown[]> {
  const columns = new Map<string, unknown[]>();
  const [names, targets]: [string[], unknown[][]] = [[], []];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] as Row;
    let place = -1;
    for (const name in row) {
      const value = row[name];
      place++;
      if (value === null || value === undefined) continue;
      if (names[place] !== name) {
        if (!columns.has(name)) columns.set(name, new Array(rows.length).fill(null));
        names[place] = name;
        targets[place] = columns.get(name) as unknown[];
      }
      (targets[place] as unknown[])[i] = value;
    }
  }
  return columns;
}

/** Without values, all are null. */
function fill(vector: duckdb.Vector, type: duckdb.Type, values: readonly unknown[]): void {
  validity.fill(values.length === 0 ? 0 : -1);
  let hasNulls = values.length === 0;
  for (let i = values.indexOf(null); i >= 0 && i < values.length; i++) {
    if (values[i] !== null) continue;
    validity[i >> 5] = (validity[i >> 5] as number) & ~(1 << (i & 31));
    hasNulls = true;
  }
  if (hasNulls) {
    duckdb.vector_ensure_validity_writable(vector);
    duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.byteLength);
  }
  if (values.length === 0) return;
  const isText = type === duckdb.Type.VARCHAR || type === duckdb.Type.BLOB;
  const width = isText ? putTexts(vector, values) : putNumbers(type, values as readonly number[]);
  duckdb.copy_data_to_vector(vector, 0, memory, 0, values.length * width);
}

function putNumbers(type: duckdb.Type, values: readonly number[]): number {
  if (type === duckdb.Type.BIGINT) {
    for (let i = 0; i < values.length; i++) {
      const value = Math.round(values[i] as number);
      words[2 * i] = value;
      words[2 * i + 1] = Math.floor(value / 2 ** 32);
    }
    return 8;
  }
  const target = type === duckdb.Type.DOUBLE ? doubles : type === duckdb.Type.INTEGER ? words : bytes;
  target.set(values);
  return target.BYTES_PER_ELEMENT;
}

/** A text that repeats is handed over once, and its 16 bytes are copied. */
function putTexts(vector: duckdb.Vector, values: readonly unknown[]): number {
  const firstAt = new Map<unknown, number>();
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    let source = i > 0 && value === values[i - 1] ? sources[i - 1] : firstAt.get(value);
    if (source === undefined) {
      source = i;
      firstAt.set(value, i);
      if (value instanceof Uint8Array) duckdb.vector_assign_string_element_len(vector, i, value);
      else duckdb.vector_assign_string_element(vector, i, String(value ?? ''));
    }
    sources[i] = source;
  }
  bytes.set(duckdb.vector_get_data(vector, values.length * TEXT_WORDS * 4));
  for (let i = 0; i < values.length; i++) {
    const from = (sources[i] as number) * TEXT_WORDS;
    for (let word = 0; word < TEXT_WORDS; word++) words[i * TEXT_WORDS + word] = words[from + word] as number;
  }
  return TEXT_WORDS * 4;
}
