import { createHmac, randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { secretKey } from '../config/kinds.ts';
import { UsageError } from '../usage-error.ts';

export const NO_COMMON_KEY =
  'Each node has a key of its own, and a team folder works only on those that its owner has signed in on. Give all the same DAV_SECRET_KEY.';

/** The secret that the database does not hold. Stored seals depend on every derivation from it. */
export class GatewayKey {
  /** Tells keys apart, and nothing about them. */
  readonly id: string;
  readonly #secret: string;

  constructor(secret: string) {
    this.#secret = secret;
    this.id = this.derive('id').toString('hex', 0, 8);
  }

  derive(purpose: string, ...inputs: string[]): Buffer {
    return createHmac('sha256', this.#secret)
      .update(JSON.stringify([purpose, ...inputs]))
      .digest();
  }
}

/** The key of a gateway that was given none. It is made at the first start. */
export function keyInFolder(folder: string): GatewayKey {
  const file = join(folder, 'gateway.key');
  try {
    if (!existsSync(file)) {
      writeFileSync(`${file}.new`, `${randomBytes(32).toString('hex')}\n`, { mode: 0o600, flush: true });
      renameSync(`${file}.new`, file);
    }
    return new GatewayKey(secretKey.schema.parse(readFileSync(file, 'utf8').trim()));
  } catch (cause) {
    const { code = 'it holds no key' } = cause as NodeJS.ErrnoException;
    throw new UsageError(`Cannot use ${file} (${code}). Restore it from a backup, or delete it to get a new key.`, {
      cause,
    });
  }
}
