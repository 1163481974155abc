import type { FixedUser } from '../../fleet/access/users.js';
import { ROLES } from '../../model/access.js';

/** The accounts that ferrite-server's variables name. Unlike there, none exists by default. */
export function basicUsersIn(env: NodeJS.ProcessEnv): FixedUser[] {
  const others = (env.BASIC_AUTH_USERS ?? '').split(',').map((entry) => entry.trim().split(':'));
  return [[env.BASIC_AUTH_USER || 'admin', env.BASIC_AUTH_PASS, 'admin'], ...others].flatMap(
    ([name, password, role]) =>
      name && password
        ? [{ name, password, role: ROLES.find((each) => each === role?.toLowerCase()) ?? 'viewer' }]
        : [],
  );
}

export function parseBasic(authorization: string | undefined): Pick<FixedUser, 'name' | 'password'> | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(authorization ?? '')?.[1];
  const [, name, password] =
    /^([^:\x00-\x1f]{0,200}):(.*)$/s.exec(Buffer.from(encoded ?? '', 'base64').toString()) ?? [];
  return name === undefined || password === undefined ? undefined : { name, password };
}
