import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Logger } from 'pino';
import { atMost } from '../at-most.ts';
import { HttpError } from '../http/errors.ts';
import type { State } from '../state/index.ts';

const FAILURE_WINDOW_MS = 10 * 60_000;
/** Limits per failure window. The account's limit exceeds the address's, so that one address cannot lock an account. */
export const FAILURE_LIMITS = { address: 10, account: 30, repeat: 10, cached: 20, device: 20 } as const;
/** For this long after a successful sign-in, its address is exempt from the account's limit. */
const FAMILIAR_MS = 30 * 86_400_000;

/**
 * Logins share Tucha's write queue with file writes, so known clients and strangers each get only this many at once.
 */
const LOGINS_AT_ONCE = 2;
const MAX_WAITING = 1000;
const MAX_WAIT_MS = 30_000;

export interface Attempt {
  readonly address: string;
  /** The email as typed. Absent for a link's secret. */
  readonly email?: string;
  /** A keyed digest of the credentials. */
  readonly fingerprint: string;
  /** Set for an app password or link that is known to be genuine. Other people's failures do not throttle it. */
  readonly proven?: boolean;
  /** Set for a link's password. Its failures are counted separately, so that visitors cannot lock anyone's account. */
  readonly isForLink?: boolean;
}

interface Counter {
  readonly key: string;
  readonly limit: number;
}

/** The name is hashed, as people sometimes type a password into the user name field. */
function keyOf(kind: string, name: string): string {
  return `${kind}:${hash('sha256', name, 'base64url')}`;
}

function counter(kind: keyof typeof FAILURE_LIMITS, name: string): Counter {
  return { key: keyOf(kind, name), limit: FAILURE_LIMITS[kind] };
}

/** The key under which successful sign-ins are counted, so that every gateway knows an account's usual addresses. */
function familiarKey({ address, email }: Attempt): string {
  return keyOf('familiar', `${networkOf(address)} ${email}`);
}

function guessesKey(address: string, email: string): string {
  return keyOf('guesses', `${networkOf(address)} ${email.toLowerCase()}`);
}

/** Returns the text for logging only if it looks like an email. Other text may be a password in the wrong field. */
function ifEmail(typed: string | undefined): string | undefined {
  return /^[^\s@]+@[^\s@]+\.\p{L}+$/u.test(typed ?? '') ? typed : undefined;
}

/** Reduces an IPv6 address to its /64 network, as one subscriber controls all of it. IPv4 is returned unchanged. */
function networkOf(address: string): string {
  if (!address.includes(':')) return address;
  const canonical = new URL(`http://[${address.replace(/%.*/, '')}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((half) => half.split(':').filter(Boolean));
  return [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}

function isRefusal(error: unknown): boolean {
  return error instanceof HttpError && (error.status === 401 || error.status === 403);
}

function busy(): HttpError {
  return new HttpError(503, 'Too many sign-ins are waiting for Tucha. Try again shortly.', {
    headers: { 'Retry-After': '10' },
  });
}

/** Counts failed sign-ins by address and by account, in the database that all gateways share. */
export class Throttle {
  readonly #store: State['throttle'];
  readonly #log: Logger;
  readonly #now: () => number;
  readonly #lines = { known: pLimit(LOGINS_AT_ONCE), strangers: pLimit(LOGINS_AT_ONCE) };
  readonly #failedBefore = new LRUCache<string, true>(atMost(10_000));
  /** The passwords tried for each address and email. Kept in memory, like the session cache that this protects. */
  readonly #guesses = new LRUCache<string, { readonly tried: Set<string>; readonly until: number }>(atMost(20_000));

  constructor(store: State['throttle'], log: Logger, now: () => number) {
    this.#store = store;
    this.#log = log;
    this.#now = now;
  }

  /**
   * Whether this address has tried so many passwords for the account that the session cache must not confirm a guess.
   */
  isGuessedAt(address: string, email: string): boolean {
    if (this.#guesses.size === 0) return false;
    const guesses = this.#guesses.get(guessesKey(address, email));
    return guesses !== undefined && guesses.until > this.#now() && guesses.tried.size >= FAILURE_LIMITS.cached;
  }

  /** Refuses an address that has failed too often. */
  async admit(address: string): Promise<void> {
    await this.#refuseIfSpent([counter('address', networkOf(address))]);
  }

  /** Counts a device's request to be signed in, and refuses an address that makes too many. */
  async admitDevice(address: string): Promise<void> {
    const { key, limit } = counter('device', networkOf(address));
    const { count, until } = await this.#store.fail(key, this.#now(), FAILURE_WINDOW_MS);
    if (count > limit) throw this.#tooMany(until, 'requests to sign in');
  }

  /**
   * Runs `signIn`, or throws 429 if a limit is reached. A 401 or 403 counts as a failure; an outage of Tucha does not.
   */
  async attempt<Result>(attempt: Attempt, signIn: () => Promise<Result>): Promise<Result> {
    const tried = attempt.proven ? undefined : this.#noteGuess(attempt);
    try {
      const isKnown = attempt.proven || (await this.#store.failures(familiarKey(attempt), this.#now())).count > 0;
      const line = isKnown ? this.#lines.known : this.#lines.strangers;
      const counters = this.#countersFor(attempt, isKnown);
      await this.#refuseIfSpent(counters.slice(0, 1));
      if (line.pendingCount >= MAX_WAITING) throw busy();
      const deadline = this.#now() + MAX_WAIT_MS;
      const result = await line(() => {
        if (this.#now() > deadline) throw busy();
        return this.#counted(counters, signIn);
      });
      if (!attempt.proven) await this.#store.fail(familiarKey(attempt), this.#now(), FAMILIAR_MS);
      tried?.delete(attempt.fingerprint);
      return result;
    } catch (error) {
      if (isRefusal(error)) this.#failedBefore.set(attempt.fingerprint, true);
      // deploy/fail2ban matches these lines. The address goes before any text that a client chose.
      const fields = { address: attempt.address, user: ifEmail(attempt.email) };
      const what = attempt.isForLink ? 'link password' : 'sign-in';
      if (isRefusal(error)) this.#log.warn(fields, `${what} failed`);
      else if (error instanceof HttpError && error.status === 429) this.#log.warn(fields, `${what} throttled`);
      throw error;
    }
  }

  /**
   * Records a guess before it is queued: it has already been tested against the session cache, whatever happens next.
   */
  #noteGuess({ address, email = '', fingerprint }: Attempt): Set<string> {
    const key = guessesKey(address, email);
    const known = this.#guesses.get(key);
    const guesses =
      known && known.until > this.#now() ? known : { tried: new Set<string>(), until: this.#now() + FAILURE_WINDOW_MS };
    if (guesses.tried.size < FAILURE_LIMITS.cached) guesses.tried.add(fingerprint);
    this.#guesses.set(key, guesses);
    return guesses.tried;
  }

  #countersFor({ address, email, fingerprint, proven, isForLink }: Attempt, isKnown: boolean): Counter[] {
    // A device that repeats one outdated password is not guessing, and must not lock its owner out.
    if (proven || this.#failedBefore.has(fingerprint)) return [counter('repeat', fingerprint)];
    const byAddress = counter('address', (isForLink ? 'link ' : '') + networkOf(address));
    return email === undefined || isKnown ? [byAddress] : [byAddress, counter('account', email.toLowerCase())];
  }

  async #refuseIfSpent(counters: readonly Counter[]): Promise<void> {
    for (const { key, limit } of counters) {
      const { count, until } = await this.#store.failures(key, this.#now());
      if (count >= limit) throw this.#tooMany(until);
    }
  }

  /** The failure is counted first and taken back afterwards, so that parallel guesses cannot outrun the count. */
  async #counted<Result>(counters: readonly Counter[], signIn: () => Promise<Result>): Promise<Result> {
    const counted: string[] = [];
    let failed = false;
    try {
      for (const { key, limit } of counters) {
        const { count, until } = await this.#store.fail(key, this.#now(), FAILURE_WINDOW_MS);
        counted.push(key);
        // A guess at a locked account still counts against its address, as it was tested against the session cache.
        failed = count > limit;
        if (failed) throw this.#tooMany(until);
      }
      return await signIn();
    } catch (error) {
      failed ||= isRefusal(error);
      throw error;
    } finally {
      if (!failed) for (const key of counted) await this.#store.forgive(key);
    }
  }

  #tooMany(until: number, what = 'failed sign-ins'): HttpError {
    const seconds = Math.max(1, Math.ceil((until - this.#now()) / 1000));
    return new HttpError(429, `Too many ${what}. Try again in ${seconds} seconds.`, {
      headers: { 'Retry-After': String(seconds) },
    });
  }
}
