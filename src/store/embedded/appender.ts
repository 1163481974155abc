import type { DuckDBAppender, DuckDBConnection } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { Columns } from './columns.js';

const CHUNK_ROWS = 2048;
/** A text in a vector is 16 bytes: itself if it is short, else a pointer to memory that the vector owns. */
const TEXT_WORDS = 4;
const memory = new ArrayBuffer(CHUNK_ROWS * TEXT_WORDS * 4);
const [bytes, words] = [new Uint8Array(memory), new Int32Array(memory)];
const ARRAYS: Partial<Record<duckdb.Type, Int32Array | Float32Array | Float64Array>> = {
  [duckdb.Type.INTEGER]: words,
  [duckdb.Type.FLOAT]: new Float32Array(memory),
  [duckdb.Type.DOUBLE]: new Float64Array(memory),
};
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

  append({ count, values }: Columns): void {
    for (let at = 0; at < count; at += CHUNK_ROWS) {
      const size = Math.min(CHUNK_ROWS, count - at);
      duckdb.data_chunk_reset(this.chunk);
      for (const [i, { name, type }] of this.columns.entries()) {
        const part = values[name]?.slice(at, at + size) ?? [];
        while (part.length > 0 && part.length < size) part.push(null);
        fill(duckdb.data_chunk_get_vector(this.chunk, i), type, part);
      }
      duckdb.data_chunk_set_size(this.chunk, size);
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
  const target = ARRAYS[type] ?? bytes;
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
