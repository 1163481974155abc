import { Readable } from 'node:stream';
import {
  type ClickHouseClient,
  ClickHouseError,
  ClickHouseLogLevel,
  type ClickHouseSettings,
  createClient,
} from '@clickhouse/client';
import { sql } from 'kysely';
import { causeOf, FieldtraceError } from '../../model/errors.js';
import { TELEMETRY_TABLES } from '../engine.js';
import { databaseOn, numberOf, type Run } from '../sql/database.js';

const TABLES = [...TELEMETRY_TABLES, 'devices'] as const;
export type ClickHouseTable = (typeof TABLES)[number];
/** In a migration, it stands after a table's name for the part that each server holds. */
export const LOCAL = '$LOCAL';
/** Errors that say that the statement is wrong. Any other may pass. */
const MISTAKES = /SYNTAX|REGEXP|UNKNOWN_(?:IDENTIFIER|FUNCTION)|ILLEGAL|TYPE|BAD_ARGUMENTS|NOT_AN_AGGREGATE/;

const SETTINGS = {
  // A row that was shipped twice is read once, even before the parts are merged.
  final: 1,
  do_not_merge_across_partitions_select_final: 1,
  // An insert returns when every shard has it.
  distributed_foreground_insert: 1,
  async_insert: 0,
  max_partitions_per_insert_block: 0,
  distributed_product_mode: 'global',
  // These two make names and joins mean what they do in standard SQL.
  prefer_column_name_to_alias: 1,
  join_use_nulls: 1,
  mutations_sync: 2,
  precise_float_parsing: 1,
  output_format_json_quote_denormals: 1,
  output_format_json_validate_utf8: 0,
  wait_end_of_query: 1,
} as unknown as ClickHouseSettings;

export interface ClickHousePlace {
  /** Of every server. */
  clickhouse: readonly string[];
  /** The name under which several servers know each other. Default: fieldtrace. */
  clickhouseCluster?: string;
}

/** One server, or several as the shards of Distributed tables. Since changes go to each in turn, it needs no Keeper. */
export class ClickHouse {
  private readonly clients: ClickHouseClient[];
  private readonly database: string;
  private readonly local: string;
  private turn = 0;

  constructor(private readonly place: ClickHousePlace) {
    this.database = databaseIn(place.clickhouse[0] ?? '');
    this.clients = place.clickhouse.map((url) => clientFor(url, this.database));
    this.local = this.clients.length > 1 ? '_local' : '';
  }

  readonly run: Run = (text, parameters) => runOn(this.anyServer(), text, parameters);

  async migrate(statements: readonly string[]): Promise<void> {
    const { clickhouse: urls, clickhouseCluster: cluster = 'fieldtrace' } = this.place;
    if (!/^\w+$/.test(cluster))
      throw new FieldtraceError(
        'usage',
        "The name of ClickHouse's cluster may have only letters, digits and underscores.",
      );
    for (const url of urls) {
      const client = clientFor(url, 'system');
      try {
        const db = databaseOn((text, parameters) => runOn(client, text, parameters));
        const count = await numberOf(db, sql`SELECT count() FROM clusters WHERE cluster = ${cluster}`);
        if (this.local && count !== urls.length)
          throw new FieldtraceError(
            'store',
            `${new URL(url).host} knows ${count} servers in the cluster "${cluster}", and --clickhouse names ${urls.length}. List the same ones in its remote_servers.`,
          );
        if ((await numberOf(db, sql`SELECT count() FROM databases WHERE name = ${this.database}`)) === 0)
          await command(client, `CREATE DATABASE ${this.database}`, []);
      } finally {
        await client.close();
      }
    }
    for (const statement of statements) await this.onEachServer(statement);
    for (const table of this.local ? TABLES : []) {
      const engine = `Distributed(${cluster}, ${this.database}, ${table}_local, cityHash64(${table === 'devices' ? 'id' : 'device'}))`;
      await this.onEachServer(`CREATE OR REPLACE TABLE ${table} AS ${table}_local ENGINE = ${engine}`);
    }
  }

  async onEachServer(statement: string, ...parameters: unknown[]): Promise<void> {
    await Promise.all(
      this.clients.map((client) => command(client, statement.replaceAll(LOCAL, this.local), parameters)),
    );
  }

  /** Takes a JSON object a line. */
  async insert(table: ClickHouseTable, lines: readonly Uint8Array[]): Promise<void> {
    const insert = this.anyServer().exec({
      query: `INSERT INTO ${table} FORMAT JSONEachRow`,
      values: Readable.from(lines, { objectMode: false }),
    });
    for await (const _ of (await insert.catch(rethrow)).stream);
  }

  async bytesOnDisk(): Promise<number> {
    const query = sql`SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND database = currentDatabase()`;
    const sizes = this.clients.map((client) =>
      numberOf(
        databaseOn((text) => runOn(client, text, [])),
        query,
      ),
    );
    return (await Promise.all(sizes)).reduce((sum, size) => sum + size, 0);
  }

  async close(): Promise<void> {
    await Promise.all(this.clients.map((client) => client.close()));
  }

  private anyServer(): ClickHouseClient {
    return this.clients[this.turn++ % this.clients.length] as ClickHouseClient;
  }
}

function databaseIn(url: string): string {
  const name = /^https?:\/\//.test(url) && URL.canParse(url) ? new URL(url).pathname.slice(1) || 'fieldtrace' : '';
  if (/^[a-z_]\w*$/i.test(name)) return name;
  throw new FieldtraceError(
    'usage',
    'Write --clickhouse like http://USER:PASSWORD@HOST:8123/DATABASE, with commas between servers.',
  );
}

function clientFor(url: string, database: string): ClickHouseClient {
  databaseIn(url);
  const { origin, username, password } = new URL(url);
  return createClient({
    url: origin,
    username: decodeURIComponent(username) || 'default',
    password: decodeURIComponent(password),
    database,
    clickhouse_settings: SETTINGS,
    request_timeout: 240_000,
    log: { level: ClickHouseLogLevel.OFF },
  });
}

function withParameters(
  text: string,
  parameters: readonly unknown[],
): { query: string; query_params: Record<string, unknown> } {
  const typeOf = (value: unknown): string => {
    if (typeof value === 'number') return Number.isSafeInteger(value) ? 'Int64' : 'Float64';
    return typeof value === 'boolean' ? 'Bool' : 'String';
  };
  return {
    query: text.replace(/\$(\d+)/g, (_, place: string) => `{p${place}:${typeOf(parameters[Number(place) - 1])}}`),
    query_params: Object.fromEntries(parameters.map((value, i) => [`p${i + 1}`, value])),
  };
}

async function command(client: ClickHouseClient, text: string, parameters: readonly unknown[]): Promise<void> {
  await client.command(withParameters(text, parameters)).catch(rethrow);
}

async function runOn(client: ClickHouseClient, text: string, parameters: readonly unknown[]): ReturnType<Run> {
  const answer = client
    .query({ ...withParameters(text, parameters), format: 'JSONCompact' })
    .then((result) => result.json<unknown[]>());
  const { meta = [], data } = await answer.catch(rethrow);
  const isNumber = meta.map(({ type }) => /Int|Float/.test(type));
  const toValue = (value: unknown, i: number): unknown =>
    isNumber[i] && typeof value === 'string' ? Number(value.replace('inf', 'Infinity')) : value;
  return { rows: data.map((values) => Object.fromEntries(meta.map(({ name }, i) => [name, toValue(values[i], i)]))) };
}

function rethrow(cause: unknown): never {
  if (cause instanceof ClickHouseError && MISTAKES.test(cause.type ?? '')) throw cause;
  const reason = cause instanceof ClickHouseError ? cause.type : causeOf(cause);
  throw new FieldtraceError('unavailable', `ClickHouse cannot be used (${reason}). Try again later.`, { cause });
}

/** JSON has no NaN and no infinities, and ClickHouse refuses half of a surrogate pair. */
export function toJsonLine(row: object): string {
  const isOdd = Object.values(row).some((value) => typeof value === 'number' && !Number.isFinite(value));
  const plain = JSON.stringify(row);
  if (!isOdd && !plain.includes('\\ud')) return `${plain}\n`;
  const replace = (_: string, value: unknown): unknown => {
    if (typeof value === 'number' && !Number.isFinite(value))
      return String(value).toLowerCase().replace('infinity', 'inf');
    return typeof value === 'string' ? Buffer.from(value).toString() : value;
  };
  return `${JSON.stringify(row, replace)}\n`;
}
