import { hash, timingSafeEqual } from 'node:crypto';
import type { Role, User } from '../../model/access.js';
import { FieldtraceError } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import type { Store } from '../../store/store.js';
import { found } from '../ids.js';
import { isoTime } from '../records/record-rows.js';
import type { Credentials, Grant } from './credentials.js';
import { hashPassword, matchesHash } from './passwords.js';
import { type Attempt, Throttle } from './throttle.js';

const MAX_WAITING = 50;
const DAY_MS = 86_400_000;
const SESSION_MS = 30 * DAY_MS;
/** For a user who is kept elsewhere, and may be changed there without our hearing of it. */
export const SHORT_SESSION_MS = DAY_MS / 2;
const USER_PREFIX = 'user:';

/** A user whom the environment names. */
export interface FixedUser {
  name: string;
  password: string;
  role: Role;
}

export const isLocalSession = ({ id }: { id: string }): boolean => id.startsWith(USER_PREFIX);

/** Local users, and the check of whatever is typed to sign in. */
export class Users {
  private readonly throttle: Throttle;
  /** One at a time, so that guesses sent together are counted, and hashing leaves threads for the rest. */
  private readonly checks = new Turns(1);

  constructor(
    private readonly store: Store,
    private readonly credentials: Credentials,
    private readonly fixed: readonly FixedUser[] = [],
  ) {
    this.throttle = new Throttle(store.peers);
  }

  async list(): Promise<User[]> {
    return (await this.store.read.state.users.all()).map(({ id, role, createdAt }) => ({ name: id, role, createdAt }));
  }

  /** Adds or changes a user, whose sessions end. */
  async save({ name, role, password }: { name: string; role?: Role; password?: string }): Promise<User> {
    const given = password === undefined ? undefined : await this.checks.take(() => hashPassword(password));
    return this.credentials.change(async ({ state: { users }, credentials }, revoked) => {
      const old = await users.get(name);
      const passwordHash = given ?? old?.passwordHash;
      if (!passwordHash) throw new FieldtraceError('bad-input', `${name} is new, and so needs a password.`);
      const user = { role: role ?? old?.role ?? 'viewer', createdAt: old?.createdAt ?? isoTime(Date.now()) };
      await users.save({ ...user, id: name, passwordHash });
      revoked.push(...(await credentials.remove({ id: USER_PREFIX + name })));
      return { name, ...user };
    });
  }

  remove(name: string): Promise<void> {
    return this.credentials.change(async ({ state: { users }, credentials }, revoked) => {
      await users.remove(found(await users.get(name), `user ${name}`).id);
      revoked.push(...(await credentials.remove({ id: USER_PREFIX + name })));
    });
  }

  /** What the session of one who knows the secret may do: a user's password, or with any name a token or a link's code. */
  async authenticate(attempt: Attempt, secret: string): Promise<Grant & { role: Role }> {
    this.throttle.check(attempt);
    if (this.checks.waiting >= MAX_WAITING)
      throw new FieldtraceError('unavailable', 'Too many are signing in. Try again in a moment.');
    return this.checks.take(async () => {
      this.throttle.check(attempt);
      const grant =
        (await this.byToken(secret)) ?? (attempt.name === '' ? undefined : await this.byPassword(attempt.name, secret));
      if (grant) return grant;
      await this.throttle.fail(attempt);
      throw new FieldtraceError(
        'unauthorized',
        attempt.name === ''
          ? 'That token is wrong, or the link has expired. Use the admin token, or restart the server for a new link.'
          : 'The user or the password is wrong.',
      );
    });
  }

  private async byToken(secret: string): Promise<(Grant & { role: Role }) | undefined> {
    const token = await this.credentials.check('token', secret);
    const row = token ?? (await this.credentials.check('link', secret));
    const expiresAt = Math.min(Date.now() + SESSION_MS, token?.expires_at ?? Number.POSITIVE_INFINITY);
    return row?.role ? { id: row.id, name: row.name, role: row.role, expiresAt } : undefined;
  }

  private async byPassword(name: string, password: string): Promise<(Grant & { role: Role }) | undefined> {
    const digest = (text: string): Buffer => hash('sha256', text, 'buffer');
    const fixed = this.fixed.find(
      (user) => user.name === name && timingSafeEqual(digest(user.password), digest(password)),
    );
    if (fixed) return { name, role: fixed.role, expiresAt: Date.now() + SHORT_SESSION_MS };
    const user = await this.store.read.state.users.get(name);
    if (!(await matchesHash(password, user?.passwordHash)) || !user) return undefined;
    return { id: USER_PREFIX + name, name, role: user.role, expiresAt: Date.now() + SESSION_MS };
  }
}
