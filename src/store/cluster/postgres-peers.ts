import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import pg from 'pg';
import { FieldtraceError } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import type { Peers } from '../store.js';
import { END_OWN_CONNECTIONS, END_SILENT_SERVERS, PEER_PREFIX } from './fencing.js';
import { afterSilenceOf } from './patience.js';
import { abandon, greetingAs, Lock, type Postgres, runOn, settingsFor } from './postgres.js';

const EVERYONE = 'all';
const CHECK_MS = 1000;
/** Nothing that this connection asks waits for a lock, so after this long the database counts as frozen or cut off. */
const SILENCE_MS = 6000;
/** A notification holds up to 8000 bytes. */
const PART_LENGTH = 7600;

/** One connection, which shows the others that this server is alive, carries its messages, and may hold the leader's lock. */
export class PostgresPeers implements Peers {
  private readonly sockets = new Set<Socket>();
  private readonly events = new EventEmitter();
  private readonly queries = new Turns(1);
  /** By sender, the start of a long message. */
  private readonly parts = new Map<string, string[]>();
  private client?: pg.Client;
  private leading?: pg.Client;
  private timer?: NodeJS.Timeout;
  private isClosed = false;
  private wasSilent = false;
  private checkedAt = 0;

  constructor(
    readonly id: string,
    private readonly url: string,
    private readonly postgres: Postgres,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Connects now, and again whenever the connection is lost. */
  async keepConnected(): Promise<void> {
    await (this.client ? this.check() : this.connect());
    if (!this.isClosed) this.timer = setTimeout(() => void this.keepConnected(), CHECK_MS).unref();
  }

  async others(): Promise<string[]> {
    const rows = await this.query<{ name: string }>(
      'SELECT application_name AS name FROM pg_stat_activity WHERE datname = current_database() AND starts_with(application_name, $1)',
      [PEER_PREFIX],
    );
    return rows.map(({ name }) => name.slice(PEER_PREFIX.length)).filter((id) => id !== this.id);
  }

  async isLeader(): Promise<boolean> {
    const { client } = this;
    // Asked each time, since the others may have ended the connection while this server was frozen.
    if (client && this.leading === client) await this.query('SELECT 1');
    else if (client) {
      const [row] = await this.query<{ won: boolean }>(`SELECT pg_try_advisory_lock(${Lock.leading}, 0) AS won`);
      if (row?.won) this.leading = client;
    }
    return this.client !== undefined && this.leading === this.client;
  }

  async send(topic: string, message: unknown, to = EVERYONE): Promise<void> {
    const text = Buffer.from(JSON.stringify([topic, message])).toString('base64');
    const count = Math.ceil(text.length / PART_LENGTH);
    const parts = Array.from(
      { length: count },
      (_, i) => `${this.id} ${i} ${count} ${text.slice(i * PART_LENGTH, (i + 1) * PART_LENGTH)}`,
    );
    await this.query('SELECT pg_notify($1, part) FROM unnest(CAST($2 AS TEXT[])) AS part', [`fieldtrace_${to}`, parts]);
  }

  on<Message>(topic: string, listener: (message: Message, from: string) => void): void {
    this.events.on(`message ${topic}`, listener);
  }

  onGap(listener: () => void): void {
    this.events.on('gap', listener);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.queries.take(async () => this.client && this.drop(this.client));
  }

  /** After a gap of its own it judges nobody, since the others may have waited for the database just as long. */
  private async check(): Promise<void> {
    const isSteady = performance.now() - this.checkedAt < 3 * CHECK_MS;
    this.checkedAt = performance.now();
    const ended = await (isSteady
      ? this.query<{ server: string }>(END_SILENT_SERVERS, [this.id])
      : this.query<never>('SELECT WHERE false'));
    for (const server of new Set(ended.map((row) => row.server)))
      this.onError(
        new FieldtraceError('unavailable', `The server ${server} has gone silent, so its transactions were ended.`),
      );
  }

  private async connect(): Promise<void> {
    const client = new pg.Client(settingsFor(this.url, this.sockets));
    client.on('error', () => void this.drop(client)).on('notification', ({ payload = '' }) => this.receive(payload));
    try {
      await this.watched(async () => {
        await client.connect();
        if (this.wasSilent) await client.query(END_OWN_CONNECTIONS, [this.id]);
        await client.query(
          `${greetingAs(PEER_PREFIX + this.id)}; LISTEN fieldtrace_${EVERYONE}; LISTEN fieldtrace_${this.id}`,
        );
      });
      this.wasSilent = false;
      this.postgres.setSilent(false);
      if (this.isClosed) return await this.drop(client);
      this.client = client;
      this.events.emit('gap');
    } catch {
      // Every request and chore reports the outage.
      await this.drop(client);
    }
  }

  private async drop(client: pg.Client): Promise<void> {
    if (this.client === client) {
      this.client = undefined;
      this.events.emit('gap');
    }
    await this.watched(() => client.end()).catch(() => undefined);
  }

  private watched<T>(work: () => Promise<T>): Promise<T> {
    const stopWaiting = afterSilenceOf(SILENCE_MS, () => {
      this.wasSilent = true;
      this.postgres.setSilent(true);
      abandon(this.sockets);
    });
    return work().finally(stopWaiting);
  }

  /** Without a connection there are no rows. */
  private query<Row>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    return this.queries.take(async () => {
      const { client } = this;
      try {
        return client ? ((await this.watched(() => runOn(client)(sql, parameters))).rows as Row[]) : [];
      } catch (error) {
        this.onError(error);
        if (client) void this.drop(client);
        return [];
      }
    });
  }

  private receive(payload: string): void {
    const [from = '', index, count, text = ''] = payload.split(' ');
    if (from === this.id) return;
    const parts = index === '0' ? [] : (this.parts.get(from) ?? []);
    this.parts.set(from, parts);
    if (parts.push(text) < Number(count)) return;
    this.parts.delete(from);
    try {
      const [topic, message] = JSON.parse(Buffer.from(parts.join(''), 'base64').toString()) as [string, unknown];
      this.events.emit(`message ${topic}`, message, from);
    } catch (error) {
      this.onError(error);
    }
  }
}
