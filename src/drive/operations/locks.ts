import { randomUUID } from 'node:crypto';
import type { LockStore, StoredLock } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { EMPTY_CONTENT } from '../basics/content.ts';
import { appendOnly } from '../basics/rights.ts';
import { DriveError } from '../errors.ts';
import { childOf, isWithin, nameOf, namesOf } from '../paths.ts';
import { subfoldersFrom } from '../plan/look-alikes.ts';
import type { Resource, View } from '../read/view.ts';
import { TO_READ, TO_STORE } from '../tree/certainty.ts';
import { type Location, lockPlace } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Entry, Guard, Lock, LockRequest, Locks } from '../types.ts';
import type { BindingLocks } from './binding-locks.ts';
import { againIfTaken, type Claiming } from './claiming.ts';
import type { CommitFile } from './commit.ts';
import { covers, isBelow, visiblePath } from './lock-reach.ts';
import type { Mutation } from './mutation.ts';
import { NO_GUARD, type Rules } from './rules.ts';

const MOST_LOCKS_PER_ACCOUNT = 1000;
const MOST_FOLDERS_EXAMINED = 200;

interface Parts {
  readonly client: TuchaClient;
  readonly locks: LockStore;
  readonly bindingLocks: BindingLocks;

  readonly shares: Shares;
  readonly view: View;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly commitFile: CommitFile;
  readonly keepLocal?: (name: string) => boolean;
}

export function createLocks(parts: Parts): Locks {
  const { client, locks, bindingLocks, shares, view, claiming, rules, commitFile, keepLocal } = parts;
  const account = client.email;
  const { device, right, until = Number.POSITIVE_INFINITY } = view.scope;
  const expiryIn = (seconds: number): number => Math.min(Date.now() + seconds * 1000, until);
  // An append-only password cannot change the owner's files, so its locks must not block the owner either.
  const advisory = right === 'append-only' || undefined;
  const locate = (path: string): Promise<Location> => view.locate(path, TO_READ);

  function toLock(location: Location, lock: StoredLock): Lock {
    const { token, deep, shared, ownerXml, expires } = lock;
    return {
      token,
      path: visiblePath(view.scope, location, lock),
      deep,
      shared,
      ownerXml,
      expires,
      holder: lock.holder,
      mine: lock.holder === account,
    };
  }

  function reaching(location: Location, withBelow: boolean): Promise<StoredLock[]> {
    const { owner, path } = lockPlace(location);
    return bindingLocks.in(owner, (lock) => covers(lock, path) || (withBelow && isBelow(lock.place.path, path)));
  }

  async function shownAt(path: string, withBelow: boolean): Promise<Lock[]> {
    const location = await locate(path);
    return (await reaching(location, withBelow)).map((lock) => toLock(location, lock));
  }

  async function held(path: string, tokens: readonly string[]): Promise<[Location, StoredLock]> {
    const location = await locate(path);
    rules.assertWritable(location);
    const lock = (await reaching(location, false)).find(({ token }) => tokens.includes(token));
    if (!lock)
      throw new DriveError('no-such-lock', 'That token names no lock on this path. The lock may have expired.');
    if (lock.holder !== account) throw new DriveError('forbidden', 'That lock belongs to another account.');
    if (advisory && lock.device !== device) throw appendOnly();
    const levelsUp = namesOf(lockPlace(location).path).length - namesOf(lock.place.path).length;
    if (levelsUp > namesOf(path).length)
      throw new DriveError('forbidden', 'That lock is on a folder above what this sign-in reaches.');
    return [location, lock];
  }

  async function assertRoomFor(location: Location, { deep, shared }: LockRequest): Promise<void> {
    const clash = (await reaching(location, deep)).find((lock) => !(shared && lock.shared));
    if (clash) {
      const path = visiblePath(view.scope, location, clash);
      throw new DriveError('lock-conflict', `"${path}" is already locked, probably because someone is editing it.`, {
        path,
      });
    }
    if ((await locks.countHeldBy(account, Date.now(), advisory)) >= MOST_LOCKS_PER_ACCOUNT)
      throw new DriveError(
        'no-space',
        `An account may hold at most ${MOST_LOCKS_PER_ACCOUNT} locks. Close some files.`,
      );
  }

  /**
   * Identifies the shares above the location, and for a deep lock those below it, so that the lock binds their guests.
   */
  async function identifyShares(location: Location, deep: boolean): Promise<void> {
    if (location.mount) return;
    const folders: Pick<Location, 'path' | 'home'>[] = deep && location.item?.type === 'folder' ? [location] : [];

    for (const { path, home } of folders) {
      if (folders.length >= MOST_FOLDERS_EXAMINED) break;
      for (const child of (await subfoldersFrom(client)(home, MOST_FOLDERS_EXAMINED)) ?? []) {
        if (!child.mount) folders.push({ path: childOf(path, child.name), home: child.home });
      }
    }
    for (let above: Location | undefined = location; above; above = above.parent) {
      if (above.item?.type === 'folder' && !folders.includes(above)) folders.push(above);
    }
    for (const { path, home } of folders) if (path !== '/') await shares.identify(client, { path, home });
  }

  /** RFC 4918 §7.3: locking a name that is free makes an empty file. */
  async function createEmptyFile(mutation: Mutation, target: Resource, guard: Guard): Promise<Entry> {
    await rules.assertCreatable(target, guard);
    const local = keepLocal?.(nameOf(target.path)) ? Buffer.alloc(0) : undefined;
    return (await commitFile(mutation, target, { content: EMPTY_CONTENT, local })).entry;
  }

  async function all(): Promise<[Location, StoredLock][]> {
    const mounts = (await shares.revisions(account)).filter(({ path }) => isWithin(path, view.scope.root));
    const found = new Map<string, [Location, StoredLock]>();
    for (const top of ['/', ...mounts.map((mount) => view.shownPath(mount))]) {
      const location = await locate(top);
      for (const lock of await reaching(location, true))
        if (!found.has(lock.token)) found.set(lock.token, [location, lock]);
    }
    return [...found.values()];
  }

  return {
    all: async () => (await all()).map((one) => toLock(...one)),

    async break(token) {
      const [, lock] = (await all()).find(([, other]) => other.token === token) ?? [];
      if (!lock) return;
      const isHolder = lock.holder === account && (!view.scope.delegated || lock.device === device);
      if (!isHolder && (view.scope.delegated || lock.place.owner !== account))
        throw new DriveError('forbidden', 'Only the owner of the file, or whoever took the lock, can break it.');
      await locks.remove(lock);
    },

    on: (path) => shownAt(path, false),
    around: (path) => shownAt(path, true),
    acquire: (path, request, guard = NO_GUARD) =>
      againIfTaken(() =>
        claiming({ path, certainty: TO_STORE }, async (mutation, target) => {
          const { deep, shared, ownerXml, seconds } = request;
          rules.assertWritable(target);
          await rules.assertMayAlter(target);
          await guard.check?.(target.entry);
          await identifyShares(target, deep);
          await assertRoomFor(target, request);
          const entry = target.entry ?? (await createEmptyFile(mutation, target, guard));
          const lock: StoredLock = {
            token: `opaquelocktoken:${randomUUID()}`,
            place: lockPlace(target),
            holder: account,
            device,
            advisory,
            deep,
            shared,
            ownerXml,
            expires: expiryIn(seconds),
          };
          await locks.save(lock);
          return { entry, created: !target.entry, lock: toLock(target, lock) };
        }),
      ),
    async refresh(path, tokens, seconds) {
      const [location, lock] = await held(path, tokens);
      const renewed = { ...lock, expires: expiryIn(seconds) };
      await locks.save(renewed);
      return toLock(location, renewed);
    },
    async release(path, token) {
      const [, lock] = await held(path, [token]);
      await locks.remove(lock);
    },
  };
}
