import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import type { Credential } from '../state/index.ts';

/** The encrypted content of a credential, which only the credential's secret decrypts. */
export interface Sealed {
  /** The account's password: Tucha has no refresh grant (T13). */
  readonly password: string;
  /** For a link or a browser: the id of the app password that made it. */
  readonly maker?: string;
}

type Terms = Omit<Credential, 'sealed'>;

const SECRET = /^tdav-([0-9a-f]{16})[-.][0-9a-f]{40}$/;
const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function newSecret(separator = '-'): { id: string; secret: string } {
  const id = randomBytes(8).toString('hex');
  return { id, secret: `tdav-${id}${separator}${randomBytes(20).toString('hex')}` };
}

/** The dot makes the secret invalid as base64. Otherwise rclone would take it for an already obscured password. */
export function newAppPassword(): ReturnType<typeof newSecret> {
  return newSecret('.');
}

/** Returns the credential id inside a secret, or undefined for any other text, such as an account's password. */
export function idIn(secret: string): string | undefined {
  return SECRET.exec(secret)?.[1];
}

/** The secret has 160 random bits, so a slow password hash would add nothing. */
export function keyFrom(secret: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, '', 'tucha-dav credential 1', 32));
}

/**
 * The fields that the seal authenticates: editing one invalidates the credential. Migrations set `node`, so it is left
 * out.
 */
function associatedData({ id, account, kind, root, right, exempt, expires }: Terms): unknown[] {
  return [id, account, kind, root, right, exempt ?? null, expires ?? null];
}

export function seal(secret: string, terms: Terms, content: Sealed): string {
  return encrypt(keyFrom(secret), associatedData(terms), content);
}

/** Undefined if the secret is wrong or the credential was altered. */
export function unseal(secret: string, credential: Credential): Sealed | undefined {
  return decrypt(keyFrom(secret), associatedData(credential), credential.sealed);
}

export function encrypt(key: Buffer, terms: readonly unknown[], content: Sealed): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(JSON.stringify(terms)));
  // The padding hides the password's length.
  const json = JSON.stringify(content);
  const encrypted = [cipher.update(json.padEnd(Math.ceil(json.length / 256) * 256)), cipher.final()];
  return Buffer.concat([nonce, cipher.getAuthTag(), ...encrypted]).toString('base64');
}

export function decrypt(key: Buffer, terms: readonly unknown[], sealed: string): Sealed | undefined {
  const bytes = Buffer.from(sealed, 'base64');
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher
      .setAAD(Buffer.from(JSON.stringify(terms)))
      .setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    const json = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]);
    return JSON.parse(json.toString());
  } catch {
    return undefined;
  }
}
