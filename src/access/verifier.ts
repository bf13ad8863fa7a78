import { scrypt } from 'node:crypto';
import type { GatewayKey } from './gateway-key.ts';

/** It is computed at each login, and only someone who has the gateway's key can try a guess at all. */
const COST = 2 ** 12;

/** A digest by which a password is known again. Stored verifiers depend on every step here. */
export function verifierOf(key: GatewayKey, account: string, password: string): Promise<string> {
  return new Promise((resolve, reject) =>
    scrypt(password, key.derive('verifier 1', account), 16, { cost: COST }, (error, digest) =>
      error ? reject(error) : resolve(`${key.id} ${digest.toString('base64')}`),
    ),
  );
}

/** Verifiers that were made under different keys say nothing. */
export function areOfDifferentPasswords(one: string | undefined, other: string): boolean {
  return one !== other && one?.split(' ')[0] === other.split(' ')[0];
}
