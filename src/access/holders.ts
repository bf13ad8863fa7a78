import { hkdfSync, randomBytes, randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { atMost } from '../at-most.ts';
import type { Drives } from '../drive/index.ts';
import { hasOwnMarker } from '../drive/index.ts';
import type { Holder, State } from '../state/index.ts';
import type { TuchaClient } from '../tucha/index.ts';
import type { GatewayKey } from './gateway-key.ts';
import type { Revocations } from './revocations.ts';
import { areOfDifferentPasswords, verifierOf } from './verifier.ts';

const SALT_BYTES = 16;
const UNTIL = ' until ';
/** Stored as a holder's `server` when an operator has assigned the state to the email, so no check is needed. */
const VOUCHED = '';

interface Parts {
  readonly state: State;
  readonly drives: Drives;
  readonly key: GatewayKey;
  readonly revocations: Revocations;
  /** Tucha's address. */
  readonly server: string;
  readonly log: Logger;
}

/** Identifies the account that a login reached, and the generation of the password that it used. */
export type Standing = Pick<Holder, 'accountId' | 'generation'>;

/** Returns the original email from the name of state that was set aside. */
export function emailIn(name: string): string {
  return name.split(UNTIL)[0] as string;
}

/**
 * Returns a holder record that gives the email's state to its next sign-in, without checking the account's identity.
 */
export function vouchedHolder(account: string): Holder {
  return { account, accountId: randomUUID(), server: VOUCHED, seen: Date.now(), generation: 0 };
}

/**
 * Detects that Tucha has given an email to another account, and then sets aside the state kept under that email. Tucha
 * shows no account id (T19), so a login is compared with the previous login by its token, or else by the account's
 * marker.
 */
export class Holders {
  readonly #parts: Parts;
  readonly #lastTokens = new LRUCache<string, { readonly accountId: string; readonly token: string }>(atMost(10_000));

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Whether a login is still valid: the email has the same account, and no gateway has seen a newer password. */
  async stands(account: string, { accountId, generation }: Standing): Promise<boolean> {
    const { cluster, accounts } = this.#parts.state;
    await cluster.catchUp();
    const holder = await accounts.holder(account);
    return holder?.accountId === accountId && holder.generation === generation;
  }

  /**
   * Checks a new login. Afterwards, the state under the client's email belongs to this account, and holds no revoked or
   * outdated credentials.
   */
  async admit(client: TuchaClient, token: string, password: string): Promise<Standing> {
    const standing = await this.#compare(client, token, password);
    await this.#parts.revocations.enforce(client);
    return standing;
  }

  async #compare(client: TuchaClient, token: string, password: string): Promise<Standing> {
    const { state, server, key, log } = this.#parts;
    const account = client.email;
    const verifier = await verifierOf(key, account, password);
    const release = await state.cluster.claim('account', [{ key: account, exclusive: true }]);
    try {
      await state.cluster.catchUp();
      const last = await state.accounts.holder(account);
      const isSame = !last || (await this.#isSame(last, client, password));
      const accountId = !last ? await this.#firstAccountId(account) : isSame ? last.accountId : randomUUID();
      const isNewPassword = areOfDifferentPasswords(last?.verifier, verifier);
      const generation = (last?.generation ?? 0) + Number(isNewPassword);
      const holder = {
        account,
        accountId,
        server,
        seen: Date.now(),
        token: seal(token, password),
        verifier,
        generation,
      };
      if (!isSame) await this.#setAside(client, holder);
      else if (!isNewPassword) await state.accounts.save(holder);
      else {
        await state.accounts.saveWithNewPassword(holder);
        log.info({ user: account }, 'The password has changed, so its sign-ins, app passwords and links have ended');
      }
      this.#lastTokens.set(account, { accountId, token });
      return { accountId, generation };
    } finally {
      release();
    }
  }

  /**
   * An account with existing nodes gets the empty id, under which releases without account ids stored their uploads.
   */
  async #firstAccountId(account: string): Promise<string> {
    return (await this.#parts.state.nodes.at({ owner: account, path: '/' })) ? '' : randomUUID();
  }

  async #isSame(last: Holder, client: TuchaClient, password: string): Promise<boolean> {
    const { state, server } = this.#parts;
    if (last.server === VOUCHED) return true;
    const here = this.#lastTokens.get(last.account);
    const tokens = new Set([
      last.token && unseal(last.token, password),
      here?.accountId === last.accountId && here.token,
    ]);
    for (const token of tokens) {
      const isOwn = token ? await client.hasToken(token) : undefined;
      if (isOwn !== undefined) return isOwn;
    }
    return (await hasOwnMarker(client, state.history)) ?? last.server === server;
  }

  async #setAside(client: TuchaClient, successor: Holder): Promise<void> {
    const { state, drives, log } = this.#parts;
    const { account } = successor;
    const name = account + UNTIL + new Date().toISOString();
    await state.accounts.move(account, name, { successor });
    await drives.forget(client);
    log.warn({ user: account, name }, 'This email seems to be another account now: see `tucha-dav account --help`');
  }
}

/**
 * Encrypts a token with the password, without a checksum. Any password decrypts it to a plausible token, so the
 * database cannot confirm a guessed password. That holds only for hex tokens; any other token yields undefined.
 */
function seal(token: string, password: string): string | undefined {
  if (!/^([0-9a-f]{2}){16,128}$/.test(token)) return undefined;
  const salt = randomBytes(SALT_BYTES);
  return Buffer.concat([salt, masked(Buffer.from(token, 'hex'), salt, password)]).toString('base64');
}

function unseal(sealed: string, password: string): string {
  const bytes = Buffer.from(sealed, 'base64');
  return masked(bytes.subarray(SALT_BYTES), bytes.subarray(0, SALT_BYTES), password).toString('hex');
}

function masked(bytes: Buffer, salt: Buffer, password: string): Buffer {
  const mask = Buffer.from(hkdfSync('sha256', password, salt, 'tucha-dav token 1', bytes.length));
  return Buffer.from(bytes.map((byte, at) => byte ^ (mask[at] as number)));
}
