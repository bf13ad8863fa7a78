import { createHmac, randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { secretKey } from '../config/kinds.ts';
import { UsageError } from '../usage-error.ts';

export const NO_COMMON_KEY =
  'Each node has a key of its own, and a team folder works only on those that its owner has signed in on. Give all the same DAV_SECRET_KEY.';

/** The gateway's secret key, kept outside the database. Changing a derivation makes stored seals unreadable. */
export class GatewayKey {
  /** Identifies the key without revealing it. */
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

/** Reads the key from the data folder, creating it on the first start. Used when no key is configured. */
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
    const advice =
      code === 'EACCES'
        ? 'Give it to the gateway’s system user.'
        : 'Restore it from a backup, or delete it to get a new key.';
    throw new UsageError(`Cannot use ${file} (${code}). ${advice}`, {
      cause,
    });
  }
}
