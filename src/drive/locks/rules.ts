import type { StoredLock } from '../../state/types.ts';
import type { Access } from '../access.ts';
import { DriveError } from '../errors.ts';
import { isWithin, parentOf, rebase } from '../paths.ts';
import { lockPlace, type Spot } from '../tree/locate.ts';

export function covers(lock: StoredLock, path: string): boolean {
  return lock.place.path === path || (lock.deep && isBelow(path, lock.place.path));
}

/** The stand-ins for shares, which start with `//`, are below nothing of the owner's. */
export function isBelow(path: string, folder: string): boolean {
  return path !== folder && isWithin(path, folder) && !(folder === '/' && path.startsWith('//'));
}

export function locksNear({ account }: Access, spot: Spot): Promise<readonly StoredLock[]> {
  return account.state.locks.inTree(lockPlace(account, spot).owner, Date.now());
}

/** A lock's root as the sign-in sees it. What lies above its share or its scope stays unseen. */
export function visiblePath({ scope }: Access, { mount }: Spot, { place }: StoredLock): string {
  let { path } = place;
  if (mount) path = isWithin(path, mount.lockRoot) ? rebase(path, mount.lockRoot, mount.path) : mount.path;
  return isWithin(path, scope.root) ? rebase(path, scope.root, '/') : '/';
}

/**
 * RFC 4918 §7: a change needs a token for each locked resource that it touches. Changing `content` touches
 * the spot alone. Adding or removing its `name` also touches its folder, and all below it.
 */
export async function assertUnlocked(
  access: Access,
  spot: Spot,
  tokens: readonly string[],
  change: 'content' | 'name',
): Promise<void> {
  const locks = await locksNear(access, spot);
  if (locks.length === 0) return;
  const { path } = lockPlace(access.account, spot);
  const touched = new Set([path]);
  if (change === 'name') {
    touched.add(parentOf(path));
    for (const lock of locks) if (isBelow(lock.place.path, path)) touched.add(lock.place.path);
  }
  for (const resource of touched) {
    const inForce = locks.filter((lock) => covers(lock, resource));
    const isOpened = inForce.some((lock) => lock.holder === access.account.email && tokens.includes(lock.token));
    if (inForce[0] && !isOpened) {
      const root = visiblePath(access, spot, inForce[0]);
      throw new DriveError('locked', `"${root}" is locked, probably because someone is editing it.`, { path: root });
    }
  }
}
