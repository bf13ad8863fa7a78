import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { TuchaServer } from '../tucha/index.ts';
import type { Holders } from './holders.ts';
import type { SignedIn } from './login.ts';
import { isAllowed, RECHECK_MS, signIn } from './login.ts';

/** A busy Tucha refuses right passwords too (T14), so a refusal is not for good. */
const REFUSED_MS = 60_000;

interface Login {
  readonly asked: number;
  readonly owner: Promise<SignedIn | undefined>;
}

interface Parts {
  readonly server: TuchaServer;
  readonly holders: Holders;
  readonly allowedAccounts?: readonly string[];
  readonly now: () => number;
}

/**
 * Signs in with the passwords that links and team folders keep. Whoever asks has guessed nothing, so a refusal
 * counts against nobody: it is remembered instead, which keeps visitors out of Tucha's write queue.
 */
export class AbsentOwners {
  readonly #parts: Parts;
  readonly #digestKey = randomBytes(32);
  readonly #logins = new LRUCache<string, Login>({ max: 10_000, ttl: RECHECK_MS, ttlAutopurge: true });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Undefined if the password no longer works. */
  async signIn(account: string, password: string): Promise<SignedIn | undefined> {
    const { allowedAccounts, now } = this.#parts;
    if (!isAllowed(account, allowedAccounts)) return undefined;
    const key = createHmac('sha256', this.#digestKey)
      .update(JSON.stringify([account, password]))
      .digest('base64');
    const known = this.#logins.get(key);
    if (known && (await this.#holds(known))) return known.owner;
    let login = this.#logins.get(key);
    if (!login || login === known) {
      login = { asked: now(), owner: signIn(this.#parts, [account], password) };
      this.#logins.set(key, login);
      login.owner.catch(() => this.#logins.delete(key));
    }
    return login.owner;
  }

  clear(): void {
    this.#logins.clear();
  }

  async #holds(login: Login): Promise<boolean> {
    const { holders, now } = this.#parts;
    const owner = await login.owner;
    if (now() - login.asked >= (owner ? RECHECK_MS : REFUSED_MS)) return false;
    return !owner || (!owner.client.signedOut && (await holders.stands(owner.client.email, owner)));
  }
}
