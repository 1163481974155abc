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
import { afterSilenceOf } from './patience.js';

const TABLES = [...TELEMETRY_TABLES, 'devices'] as const;
export type ClickHouseTable = (typeof TABLES)[number];
/** In a migration, it stands after a table's name for the part that each server holds. */
export const LOCAL = '$LOCAL';
/** Errors that say that the statement is wrong. Any other may pass. */
const MISTAKES = /SYNTAX|REGEXP|UNKNOWN_(?:IDENTIFIER|FUNCTION)|ILLEGAL|TYPE|BAD_ARGUMENTS|NOT_AN_AGGREGATE/;
const PING_MS = 1000;
const SILENCE_MS = 5000;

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

/** By table, a condition that each query adds to its own. */
export type Filters = Partial<Record<ClickHouseTable, string>>;

/** One server's own part of the tables, whose names end in `LOCAL`. */
export interface Shard {
  rowsOf<Row>(text: string): Promise<Row[]>;
  command(text: string): Promise<void>;
}

export interface ClickHousePlace {
  /** Of every server. */
  clickhouse: readonly string[];
  /** The name under which several servers know each other. Default: fieldtrace. */
  clickhouseCluster?: string;
}

/** One server, or several as the shards of Distributed tables. Since changes go to each in turn, it needs no Keeper. */
export class ClickHouse {
  private readonly clients: ClickHouseClient[];
  readonly database: string;
  private readonly local: string;
  private turn = 0;
  private pinging?: Promise<boolean>;

  constructor(private readonly place: ClickHousePlace) {
    this.database = databaseIn(place.clickhouse[0] ?? '');
    this.clients = place.clickhouse.map((url) => clientFor(url, this.database));
    this.local = this.clients.length > 1 ? '_local' : '';
  }

  run(text: string, parameters: readonly unknown[], filters: Filters = {}): ReturnType<Run> {
    const pairs = Object.entries(filters).map(([table, filter]) => `'${table}':'${filter.replaceAll("'", "\\'")}'`);
    const settings = pairs.length > 0 ? { additional_table_filters: `{${pairs}}` } : {};
    return this.watched((signal) => runOn(this.anyServer(), text, parameters, { signal, settings }));
  }

  get shards(): Shard[] {
    const own = (text: string): string => text.replaceAll(LOCAL, this.local);
    return this.clients.map((client) => ({
      rowsOf: async <Row>(text: string) =>
        (await this.watched((signal) => runOn(client, own(text), [], { signal }))).rows as Row[],
      command: (text) => this.watched((signal) => command(client, own(text), [], signal)),
    }));
  }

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
    await this.watched(async (signal) => {
      const insert = this.anyServer().exec({
        query: `INSERT INTO ${table} FORMAT JSONEachRow`,
        values: Readable.from(lines, { objectMode: false }),
        abort_signal: signal,
      });
      for await (const _ of (await insert.catch(rethrow)).stream);
    });
  }

  async bytesOnDisk(): Promise<number> {
    const query = 'SELECT sum(bytes_on_disk) AS bytes FROM system.parts WHERE active AND database = currentDatabase()';
    const sizes = await Promise.all(this.shards.map(({ rowsOf }) => rowsOf<{ bytes: number }>(query)));
    return sizes.flat().reduce((sum, { bytes }) => sum + bytes, 0);
  }

  async close(): Promise<void> {
    await Promise.all(this.clients.map((client) => client.close()));
  }

  /** A query may take minutes, so it is given up only when a server does not answer a ping either. */
  private async watched<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const stop = new AbortController();
    const timer = setInterval(() => void this.isAnswering().then((is) => is || stop.abort()), PING_MS);
    try {
      return await work(stop.signal);
    } catch (error) {
      if (stop.signal.aborted) rethrow(new Error('a server does not answer'));
      throw error;
    } finally {
      clearInterval(timer);
    }
  }

  private isAnswering(): Promise<boolean> {
    if (this.pinging) return this.pinging;
    const stop = new AbortController();
    const stopWaiting = afterSilenceOf(SILENCE_MS, () => stop.abort());
    const pings = this.place.clickhouse.map(async (url) =>
      (await fetch(`${new URL(url).origin}/ping`, { signal: stop.signal })).text(),
    );
    this.pinging = Promise.allSettled(pings).then(() => {
      stopWaiting();
      this.pinging = undefined;
      return !stop.signal.aborted;
    });
    return this.pinging;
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

async function command(
  client: ClickHouseClient,
  text: string,
  parameters: readonly unknown[],
  signal?: AbortSignal,
): Promise<void> {
  await client.command({ ...withParameters(text, parameters), abort_signal: signal }).catch(rethrow);
}

async function runOn(
  client: ClickHouseClient,
  text: string,
  parameters: readonly unknown[],
  { signal, settings }: { signal?: AbortSignal; settings?: object } = {},
): ReturnType<Run> {
  const answer = client
    .query({
      ...withParameters(text, parameters),
      format: 'JSONCompact',
      abort_signal: signal,
      clickhouse_settings: settings as ClickHouseSettings,
    })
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
