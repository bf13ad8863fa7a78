import type { LRUCache } from 'lru-cache';
import type { LockStore, StoredLock } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { now } from '../basics/clock.ts';
import { membersOf } from '../basics/members.ts';
import { ancestorsOf, isWithin } from '../paths.ts';
import { type Location, lockPlace } from '../tree/location.ts';
import type { Scope } from '../types.ts';

/** By lock token: when Tucha last confirmed that the guest who holds the lock still has write access. */
export type ConfirmedLocks = LRUCache<string, number>;

interface Parts {
  readonly client: TuchaClient;
  readonly scope: Scope;
  readonly locks: LockStore;
  readonly confirmedLocks: ConfirmedLocks;
  readonly cacheMs: number;
}

/** The locks that a sign-in must respect. A guest's lock ends with the guest's right to write. */
export class BindingLocks {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * The binding locks in an owner's tree that `isWanted` accepts. A guest's right to write is checked again unless it
   * was confirmed at `since` or later, and lapsed locks are deleted.
   */
  async in(
    owner: string,
    isWanted: (lock: StoredLock) => boolean,
    since = now() - this.#parts.cacheMs,
  ): Promise<StoredLock[]> {
    const { locks, scope } = this.#parts;
    const binding: StoredLock[] = [];
    for (const lock of await locks.inTree(owner, Date.now())) {
      if (!isWanted(lock) || (lock.advisory && lock.device !== scope.device)) continue;
      if (await this.#hasLapsed(lock, since)) await locks.remove(lock);
      else binding.push(lock);
    }
    return binding;
  }

  /** Deletes the lapsed guest locks at and below a folder. Call it after the owner has changed who may write there. */
  async review({ owner, path }: Location): Promise<void> {
    await this.in(owner, ({ place }) => isWithin(place.path, path), now());
  }

  /** Deletes this account's locks in a share that it has left. */
  async releaseOwn(share: Location): Promise<void> {
    const { client, locks } = this.#parts;
    for (const lock of await locks.inTree(share.owner, Date.now()))
      if (lock.holder === client.email && isWithin(lock.place.path, lockPlace(share).path)) await locks.remove(lock);
  }

  /**
   * Whether a guest's lock has lost its write access. False unless the owner is signed in, as only the owner can ask.
   */
  async #hasLapsed({ token, holder, place }: StoredLock, since: number): Promise<boolean> {
    const { client, confirmedLocks } = this.#parts;
    if (place.owner !== client.email || holder === place.owner || place.path.startsWith('//')) return false;
    if ((confirmedLocks.get(token) ?? Number.NEGATIVE_INFINITY) >= since) return false;
    const asked = now();
    for (const folder of [...ancestorsOf(place.path).slice(1), place.path]) {
      const members = await membersOf(client, folder);
      if (
        !members.some(
          ({ email, status, access }) => email === holder && status === 'accepted' && access === 'read_write',
        )
      )
        continue;
      confirmedLocks.set(token, asked);
      return false;
    }
    return true;
  }
}
