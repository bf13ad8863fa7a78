import type { LRUCache } from 'lru-cache';
import type { LockStore, StoredLock } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { now } from '../basics/clock.ts';
import { membersOf } from '../basics/members.ts';
import { ancestorsOf, isWithin } from '../paths.ts';
import { type Location, lockPlace } from '../tree/location.ts';
import type { Scope } from '../types.ts';

/** By token: when Tucha last said that a guest's lock is held by someone who may write there. */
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

  /** Those in an owner's tree that `isWanted` picks. Tucha's word on a guest counts from `since` on. */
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

  /** For an owner who has just changed who may write in a folder. */
  async review({ owner, path }: Location): Promise<void> {
    await this.in(owner, ({ place }) => isWithin(place.path, path), now());
  }

  /** For a guest who has left a share. */
  async releaseOwn(share: Location): Promise<void> {
    const { client, locks } = this.#parts;
    for (const lock of await locks.inTree(share.owner, Date.now()))
      if (lock.holder === client.email && isWithin(lock.place.path, lockPlace(share).path)) await locks.remove(lock);
  }

  /** Only the owner can ask Tucha who the guests are. */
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
