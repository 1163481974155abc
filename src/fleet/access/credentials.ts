import { hash, randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Credential, Role } from '../../model/access.js';
import type { Page } from '../../model/api.js';
import { FieldtraceError } from '../../model/errors.js';
import { known } from '../../model/records.js';
import type { CredentialRow } from '../../store/schema/schema.js';
import type { Paging } from '../../store/sql/paging.js';
import type { CredentialTable } from '../../store/state/credentials.js';
import type { Store, Tables } from '../../store/store.js';
import { found } from '../ids.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';

type Kind = CredentialRow['kind'];

export type { CredentialRow };

const NEVER = Number.MAX_SAFE_INTEGER;
const PREFIXES: Record<Kind, string> = { ingest: 'fti', token: 'fta', session: 'fts', link: 'ftl' };
/** Servers tell each other of revocations. This bounds the harm if one is not told. */
const CACHE_MS = 30_000;
const MAX_CACHED = 200_000;
const FIRST = {
  ingestKey: ['ingest', 'first-key', 'First key'],
  adminToken: ['token', 'first-token', 'First token'],
} as const;
/** Their rows stay when they expire, so that a variable that still holds the secret does not bring it back. */
const FIRST_IDS: readonly string[] = Object.values(FIRST).map(([, id]) => id);

export type FirstSecrets = Partial<Record<keyof typeof FIRST, string>>;

export interface Grant {
  /** A session has the id of what it was opened with, and ends with that. Default: a new one. */
  id?: string;
  name: string;
  role?: Role;
  device?: string;
  expiresAt?: number;
}

const hashOf = (kind: Kind, secret: string): string => hash('sha256', `${kind}:${secret}`, 'hex');

/** Keys, tokens and browser sessions, of which only hashes are stored. It emits `change` when one may have stopped being valid. */
export class Credentials extends EventEmitter<{ change: [] }> {
  private readonly cache = new Map<string, { row: CredentialRow; until: number }>();
  private readonly lookups = new Map<string, Promise<CredentialRow | undefined>>();

  constructor(private readonly store: Store) {
    super();
    this.setMaxListeners(0);
    store.peers.on<string[]>('revoked', (hashes) => this.forget(hashes));
    store.peers.onGap(() => this.forget([...this.cache.keys()]));
  }

  /** A given secret replaces the first one of its kind. On the first start, those not given are made and returned. */
  setUp(given: FirstSecrets): Promise<FirstSecrets> {
    if (given.ingestKey !== undefined && given.ingestKey === given.adminToken)
      throw new FieldtraceError(
        'usage',
        'INGEST_API_KEY and FIELDTRACE_ADMIN_TOKEN are the same. Give each its own value.',
      );
    return this.change(async ({ credentials }, revoked) => {
      const made: FirstSecrets = {};
      for (const what of ['ingestKey', 'adminToken'] as const) {
        const [kind, id, name] = FIRST[what];
        const secret = given[what];
        if (await credentials.find(secret === undefined ? { kind, id } : { hash: hashOf(kind, secret) })) continue;
        revoked.push(...(await credentials.remove({ id })));
        const added = await add(credentials, kind, { id, name, role: kind === 'token' ? 'admin' : undefined }, secret);
        if (secret === undefined) made[what] = added.secret;
      }
      return made;
    });
  }

  /** Undefined unless the secret is valid. */
  async check(kind: Kind, secret: string | undefined): Promise<CredentialRow | undefined> {
    if (secret === undefined) return undefined;
    const key = hashOf(kind, secret);
    const cached = this.cache.get(key);
    const row = cached && cached.until > Date.now() ? cached.row : await (this.lookups.get(key) ?? this.lookUp(key));
    return row && row.expires_at > Date.now() ? row : undefined;
  }

  /** The secret is not to be had again. */
  create(kind: Kind, grant: Grant): Promise<Credential & { secret: string }> {
    return this.change(({ credentials }) => add(credentials, kind, grant));
  }

  async list(kind: Kind, device: string | undefined, request: PageRequest): Promise<Page<Credential>> {
    const list = (paging: Paging) => this.store.read.credentials.list({ kind, device }, paging);
    return mapPage(await fetchPage(request, 'string', list, (row) => [row.created_at, row.id]), toCredential);
  }

  async get(kind: Kind, id: string): Promise<Credential> {
    return toCredential(await findValid(this.store.read.credentials, kind, id));
  }

  /** The sessions that were opened with it end too. */
  revoke(kind: Kind, id: string): Promise<void> {
    return this.change(async ({ credentials }, revoked) => {
      const row = await findValid(credentials, kind, id);
      await credentials.expireAt(row.hash, 0);
      revoked.push(
        row.hash,
        ...(await credentials.remove({ id, kind: 'session' })),
        ...(await credentials.remove({ id, kind: 'link' })),
      );
    });
  }

  /** Makes a key like another, which stays valid while its devices are given the new one. */
  rotate(id: string, graceMs: number): Promise<Credential & { secret: string }> {
    return this.change(async ({ credentials }, revoked) => {
      const old = await findValid(credentials, 'ingest', id);
      await credentials.expireAt(old.hash, Math.min(old.expires_at, Date.now() + graceMs));
      revoked.push(old.hash);
      return add(credentials, 'ingest', { name: old.name, device: old.device ?? undefined });
    });
  }

  async remove(kind: Kind, secret: string): Promise<void> {
    await this.change(async ({ credentials }, revoked) =>
      revoked.push(...(await credentials.remove({ hash: hashOf(kind, secret) }))),
    );
  }

  removeExpired(): Promise<void> {
    return this.change(({ credentials }) => credentials.removeExpired(Date.now(), FIRST_IDS));
  }

  /** The work adds to `revoked` the hashes whose rows it changes or deletes. */
  async change<T>(work: (tables: Tables, revoked: string[]) => Promise<T>): Promise<T> {
    const revoked: string[] = [];
    const result = await this.store.write((tables) => work(tables, revoked), ['credentials']);
    if (revoked.length > 0) {
      this.forget(revoked);
      await this.store.peers.send('revoked', revoked);
    }
    return result;
  }

  private lookUp(key: string): Promise<CredentialRow | undefined> {
    const lookup = this.store.read.credentials
      .find({ hash: key })
      .then((row) => {
        if (this.cache.size >= MAX_CACHED) this.cache.clear();
        // A revocation in the meantime has taken this look-up off the list.
        if (row && this.lookups.get(key) === lookup) this.cache.set(key, { row, until: Date.now() + CACHE_MS });
        return row;
      })
      .finally(() => this.lookups.get(key) === lookup && this.lookups.delete(key));
    this.lookups.set(key, lookup);
    return lookup;
  }

  private forget(hashes: readonly string[]): void {
    for (const key of hashes) this.cache.delete(key);
    this.lookups.clear();
    this.emit('change');
  }
}

async function add(
  table: CredentialTable,
  kind: Kind,
  grant: Grant,
  given?: string,
): Promise<Credential & { secret: string }> {
  const secret = given ?? `${PREFIXES[kind]}_${randomBytes(24).toString('base64url')}`;
  const { id = randomBytes(8).toString('hex'), name, role = null, device = null, expiresAt = NEVER } = grant;
  const row = {
    hash: hashOf(kind, secret),
    id,
    kind,
    name,
    role,
    device,
    created_at: Date.now(),
    expires_at: Math.round(expiresAt),
  };
  await table.add(row);
  return { ...toCredential(row), secret };
}

async function findValid(table: CredentialTable, kind: Kind, id: string): Promise<CredentialRow> {
  return found((await table.list({ kind, id }, { limit: 1 }))[0], `${kind === 'ingest' ? 'key' : kind} ${id}`);
}

function toCredential({ id, name, role, device, created_at, expires_at }: CredentialRow): Credential {
  return known({
    id,
    name,
    role,
    device,
    createdAt: isoTime(created_at),
    expiresAt: expires_at === NEVER ? undefined : isoTime(expires_at),
  });
}
