import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

export interface Passwords {
  hash(password: string): Promise<string>;
  /** Takes as long when there is no hash, so that the time tells nobody which accounts exist. */
  matches(password: string, hash: string | null): Promise<boolean>;
}

interface Cost {
  N: number;
  r: number;
  p: number;
}

/** One of OWASP's recommended settings, chosen for its 32 MiB: small App Service plans have little memory. */
const recommended: Cost = { N: 2 ** 15, r: 8, p: 3 };

const derive = (password: string, salt: Buffer, cost: Cost): Promise<Buffer> =>
  new Promise((resolve, reject) => {
    // The same accented letter arrives composed from one keyboard and decomposed from another.
    scrypt(password.normalize('NFKC'), salt, 32, { ...cost, maxmem: 256 * cost.N * cost.r }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });

/** Each hash records its own cost, so the cost can be raised without locking anybody out. */
export function scryptPasswords(cost: Cost = recommended): Passwords {
  async function hash(password: string): Promise<string> {
    const salt = randomBytes(16);
    const key = await derive(password, salt, cost);
    return ['scrypt', cost.N, cost.r, cost.p, salt.toString('base64url'), key.toString('base64url')].join('$');
  }

  async function matches(password: string, stored: string | null): Promise<boolean> {
    const [scheme, N, r, p, salt, key] = stored?.split('$') ?? [];
    if (scheme !== 'scrypt' || !salt || !key) return hash(password).then(() => false);
    const derived = await derive(password, Buffer.from(salt, 'base64url'), {
      N: Number(N),
      r: Number(r),
      p: Number(p),
    });
    return timingSafeEqual(derived, Buffer.from(key, 'base64url'));
  }

  return { hash, matches };
}
