import type { DuckDBAppender, DuckDBConnection } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

type Row = Readonly<Record<string, unknown>>;
type Reader = (row: Row) => unknown;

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
      for (const [i, { name, type }] of this.columns.entries()) {
        const read =
          only?.includes(name) === false
            ? () => null
            : ((computed[name] as Reader | undefined) ?? ((row: Row) => row[name]));
        fill(duckdb.data_chunk_get_vector(this.chunk, i), type, part.map(read));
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

function fill(vector: duckdb.Vector, type: duckdb.Type, values: readonly unknown[]): void {
  let nulls = 0;
  validity.fill(-1);
  for (let i = 0; i < values.length; i++) {
    if (values[i] !== null && values[i] !== undefined) continue;
    validity[i >> 5] = (validity[i >> 5] as number) & ~(1 << (i & 31));
    nulls++;
  }
  if (nulls > 0) {
    duckdb.vector_ensure_validity_writable(vector);
    duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.byteLength);
  }
  if (nulls === values.length) return;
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
