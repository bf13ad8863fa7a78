import { scrypt } from 'node:crypto';
import type { GatewayKey } from './gateway-key.ts';

/** The scrypt cost is low because it is paid at each login, and guessing also requires the gateway's key. */
const COST = 2 ** 12;

/** Returns a digest for recognizing the password later. Changing any step here invalidates the stored verifiers. */
export function verifierOf(key: GatewayKey, account: string, password: string): Promise<string> {
  return new Promise((resolve, reject) =>
    scrypt(password, key.derive('verifier 1', account), 16, { cost: COST }, (error, digest) =>
      error ? reject(error) : resolve(`${key.id} ${digest.toString('base64')}`),
    ),
  );
}

/** Whether two verifiers prove a password change. Verifiers made under different gateway keys cannot be compared. */
export function areOfDifferentPasswords(one: string | undefined, other: string): boolean {
  return one !== other && one?.split(' ')[0] === other.split(' ')[0];
}
