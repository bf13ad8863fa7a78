import { createHmac, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { LRUCache } from 'lru-cache';
import { atMost } from '../at-most.ts';
import { HttpError } from '../http/errors.ts';
import type { StoredLink } from '../state/index.ts';
import type { Throttle } from './throttle.ts';

const SALT_BYTES = 16;

/** Hashes a password with scrypt at Node's default costs. The stored hashes depend on those costs. */
async function stretch(password: string, salt: Buffer): Promise<Buffer> {
  return (await promisify(scrypt)(password.normalize(), salt, 32)) as Buffer;
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  return Buffer.concat([salt, await stretch(password, salt)]).toString('base64');
}

/**
 * The proof that a browser keeps after giving a link's password. It needs both the stored hash and the link's secret.
 */
export function passFor(link: StoredLink, secret: string): string {
  return createHmac('sha256', link.password ?? '')
    .update(secret)
    .digest('base64url');
}

export function needsPassword(message = 'This link needs its password. Any user name will do.'): HttpError {
  return new HttpError(401, message, { headers: { 'WWW-Authenticate': 'Basic realm="Tucha link", charset="UTF-8"' } });
}

/** Checks visitors' passwords, throttled as sign-ins are, with the link in place of an account. */
export class LinkPasswords {
  readonly #throttle: Throttle;
  readonly #digestKey = randomBytes(32);
  /**
   * Passwords already verified, by address. A mounted link sends its password with each request, and scrypt is slow.
   */
  readonly #proven = new LRUCache<string, true>(atMost(10_000));

  constructor(throttle: Throttle) {
    this.#throttle = throttle;
  }

  async assertRight({ id, password: stored = '' }: StoredLink, password: string, address: string): Promise<void> {
    const fingerprint = createHmac('sha256', this.#digestKey).update(`${id} ${stored} ${password}`).digest('base64');
    const [name, proof] = [`link ${id}`, `${address} ${fingerprint}`];
    if (this.#proven.has(proof) && !this.#throttle.isGuessedAt(address, name)) return;
    await this.#throttle.attempt({ address, email: name, fingerprint, isForLink: true }, async () => {
      const bytes = Buffer.from(stored, 'base64');
      // Also try the password trimmed, as phone keyboards add a space after a word.
      for (const spelling of new Set([password, password.trim()]))
        if (timingSafeEqual(await stretch(spelling, bytes.subarray(0, SALT_BYTES)), bytes.subarray(SALT_BYTES))) return;
      throw needsPassword('The link’s password is wrong.');
    });
    this.#proven.set(proof, true);
  }
}
