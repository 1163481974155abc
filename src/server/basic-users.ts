import { createHash, timingSafeEqual } from 'node:crypto';

export type BasicRole = 'admin' | 'viewer';

export interface BasicUser {
  name: string;
  password: string;
  role: BasicRole;
}

/** The accounts that ferrite-server's variables name. Unlike there, none exists by default. */
export function basicUsersIn(env: NodeJS.ProcessEnv): BasicUser[] {
  const main = `${env.BASIC_AUTH_USER || 'admin'}`;
  const others = (env.BASIC_AUTH_USERS ?? '').split(',').map((entry) => entry.trim().split(':'));
  return [[main, env.BASIC_AUTH_PASS, 'admin'], ...others].flatMap(([name, password, role]) =>
    name && password ? [{ name, password, role: role?.toLowerCase() === 'admin' ? 'admin' : 'viewer' }] : [],
  );
}

export function parseBasic(authorization: string | undefined): Pick<BasicUser, 'name' | 'password'> | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(authorization ?? '')?.[1];
  const [, name, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded ?? '', 'base64').toString()) ?? [];
  return name === undefined || password === undefined ? undefined : { name, password };
}

export function roleOf(
  users: readonly BasicUser[],
  given: Pick<BasicUser, 'name' | 'password'>,
): BasicRole | undefined {
  const digest = ({ name, password }: typeof given): Buffer =>
    createHash('sha256').update(`${name}:${password}`).digest();
  return users.find((user) => timingSafeEqual(digest(user), digest(given)))?.role;
}
