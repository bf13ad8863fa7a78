import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { atMost } from '../at-most.ts';
import type { TuchaServer } from '../tucha/index.ts';
import type { Holders } from './holders.ts';
import type { SignedIn } from './login.ts';
import { isAllowed, RECHECK_MS, signIn } from './login.ts';

/** How long a refused login is cached. The time is short, as a busy Tucha also refuses right passwords (T14). */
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
 * Signs in as the owner of a link or team folder, with the stored password. The visitor did not supply that password,
 * so a refusal is not throttled. Results are cached instead, which keeps visitors from filling Tucha's write queue.
 */
export class AbsentOwners {
  readonly #parts: Parts;
  readonly #digestKey = randomBytes(32);
  readonly #logins = new LRUCache<string, Login>({ ...atMost(10_000), ttl: RECHECK_MS, ttlAutopurge: true });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Resolves to undefined if the password no longer works or the account is not allowed. */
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
