import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** One of OWASP's settings for scrypt: 16 MiB. Each hash holds its own, so they can be raised. */
const COST = [2 ** 14, 8, 5] as const;
const KEY_BYTES = 32;

function derive(password: string, salt: string, [N, r, p]: readonly number[]): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize('NFKC'), salt, KEY_BYTES, { N, r, p, maxmem: 2 ** 28 }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  return ['scrypt', salt, (await derive(password, salt, COST)).toString('base64url'), ...COST].join(':');
}

/** Without a hash it takes as long, so that the time does not tell which users exist. */
export async function matchesHash(password: string, stored: string | undefined): Promise<boolean> {
  const [, salt = '', key, ...cost] = stored?.split(':') ?? [];
  const derived = await derive(password, salt, key ? cost.map(Number) : COST);
  return key !== undefined && timingSafeEqual(derived, Buffer.from(key, 'base64url'));
}
