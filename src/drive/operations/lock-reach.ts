import type { StoredLock } from '../../state/types.ts';
import { isWithin, rebase } from '../paths.ts';
import type { Location } from '../tree/location.ts';
import type { Scope } from '../types.ts';

export function covers(lock: StoredLock, path: string): boolean {
  return lock.place.path === path || (lock.deep && isBelow(path, lock.place.path));
}

/** The stand-ins for shares, which start with `//`, are below nothing of the owner's. */
export function isBelow(path: string, folder: string): boolean {
  return path !== folder && isWithin(path, folder) && !(folder === '/' && path.startsWith('//'));
}

/** A lock's root as the sign-in sees it. What lies above its share or its scope stays unseen. */
export function visiblePath(scope: Scope, { mount }: Location, { place }: StoredLock): string {
  let { path } = place;
  if (mount) path = isWithin(path, mount.lockRoot) ? rebase(path, mount.lockRoot, mount.path) : mount.path;
  return isWithin(path, scope.root) ? rebase(path, scope.root, '/') : '/';
}
