import { createHash, randomBytes } from 'node:crypto';
import type { IngestKey } from '../model/api.js';
import { FieldtraceError } from '../model/errors.js';
import type { CredentialKind, CredentialRow } from '../store/schema.js';
import type { Store, Tables } from '../store/store.js';
import { isoTime } from './record-rows.js';

export const SESSION_MS = 30 * 24 * 3600_000;
const SIGN_IN_CODE_MS = 3600_000;

export interface FirstSecrets {
  ingestKey?: string;
  adminToken?: string;
}

function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

function newSecret(prefix: string): string {
  return `${prefix}_${randomBytes(24).toString('base64url')}`;
}

function newRow(
  kind: CredentialKind,
  name: string,
  secret: string,
  id = randomBytes(8).toString('hex'),
): CredentialRow {
  const now = Date.now();
  return {
    id,
    kind,
    name,
    hash: hashOf(secret),
    created_at: now,
    expires_at: kind === 'session' ? now + SESSION_MS : null,
  };
}

/** Keys, tokens and browser sessions. Only their hashes are stored, and all are held in memory for the checks. */
export class Access {
  private byHash = new Map<string, CredentialRow>();
  private signInCode?: { hash: string; expiresAt: number };

  constructor(private readonly store: Store) {}

  /** Reads the stored secrets, so that a device that connects during the start is not refused. */
  load(): Promise<void> {
    return this.change(async () => undefined);
  }

  /** A given secret replaces the first one of its kind. On the first start, those not given are made and returned. */
  setUp(given: FirstSecrets): Promise<FirstSecrets> {
    if (given.ingestKey !== undefined && given.ingestKey === given.adminToken) {
      throw new FieldtraceError(
        'usage',
        'INGEST_API_KEY and FIELDTRACE_ADMIN_TOKEN are the same. Give each its own value.',
      );
    }
    return this.change(async ({ credentials }) => {
      const rows = await credentials.all();
      const isFirstStart = rows.length === 0;
      const made: FirstSecrets = {};
      if (isFirstStart && given.ingestKey === undefined) made.ingestKey = newSecret('fti');
      if (isFirstStart && given.adminToken === undefined) made.adminToken = newSecret('fta');
      const ingestKey = given.ingestKey ?? made.ingestKey;
      const adminToken = given.adminToken ?? made.adminToken;
      const isNew = (id: string, secret: string): boolean => rows.find((row) => row.id === id)?.hash !== hashOf(secret);
      if (ingestKey !== undefined && isNew('first-key', ingestKey)) {
        await credentials.save(newRow('ingest', 'First key', ingestKey, 'first-key'));
      }
      if (adminToken !== undefined && isNew('first-token', adminToken)) {
        await credentials.save(newRow('admin', 'First token', adminToken, 'first-token'));
        await credentials.remove('session');
      }
      return made;
    });
  }

  accepts(kind: CredentialKind, secret: string | undefined): boolean {
    return this.nameOf(kind, secret) !== undefined;
  }

  /** Undefined unless the secret is valid. */
  nameOf(kind: CredentialKind, secret: string | undefined): string | undefined {
    const row = secret === undefined ? undefined : this.byHash.get(`${kind}:${hashOf(secret)}`);
    return row && (row.expires_at === null || row.expires_at > Date.now()) ? row.name : undefined;
  }

  /** For the link that the server prints. It lasts an hour, and no longer than the process. */
  createSignInCode(): string {
    const code = newSecret('ftl');
    this.signInCode = { hash: hashOf(code), expiresAt: Date.now() + SIGN_IN_CODE_MS };
    return code;
  }

  /** Trades the admin token or a sign-in code for the secret of a new session. */
  async signIn(secret: string): Promise<string> {
    const isCode = this.signInCode?.hash === hashOf(secret) && this.signInCode.expiresAt > Date.now();
    if (!isCode && !this.accepts('admin', secret)) {
      throw new FieldtraceError(
        'unauthorized',
        'That token is wrong, or the link has expired. Use the admin token, or restart the server for a new link.',
      );
    }
    const session = newSecret('fts');
    await this.change(({ credentials }) => credentials.save(newRow('session', 'Browser', session)));
    return session;
  }

  async signOut(session: string): Promise<void> {
    const row = this.byHash.get(`session:${hashOf(session)}`);
    if (row) await this.change(({ credentials }) => credentials.remove('session', row.id));
  }

  ingestKeys(): IngestKey[] {
    return [...this.byHash.values()].filter(({ kind }) => kind === 'ingest').map(toIngestKey);
  }

  async createIngestKey(name: string): Promise<IngestKey & { key: string }> {
    const key = newSecret('fti');
    const row = newRow('ingest', name, key);
    await this.change(({ credentials }) => credentials.save(row));
    return { ...toIngestKey(row), key };
  }

  async revokeIngestKey(id: string): Promise<void> {
    if (!this.ingestKeys().some((key) => key.id === id))
      throw new FieldtraceError('not-found', `There is no key ${id}.`);
    await this.change(({ credentials }) => credentials.remove('ingest', id));
  }

  private async change<T>(work: (tables: Tables) => Promise<T>): Promise<T> {
    const [result, rows] = await this.store.write(async (tables) => {
      await tables.credentials.removeExpired(Date.now());
      return [await work(tables), await tables.credentials.all()] as const;
    });
    this.byHash = new Map(rows.map((row) => [`${row.kind}:${row.hash}`, row]));
    return result;
  }
}

function toIngestKey(row: CredentialRow): IngestKey {
  return { id: row.id, name: row.name, createdAt: isoTime(row.created_at) };
}
