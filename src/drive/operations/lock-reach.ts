import type { StoredLock } from '../../state/types.ts';
import { isWithin, rebase } from '../paths.ts';
import type { Location } from '../tree/location.ts';
import type { Scope } from '../types.ts';

export function covers(lock: StoredLock, path: string): boolean {
  return lock.place.path === path || (lock.deep && isBelow(path, lock.place.path));
}

/**
 * Whether `path` is strictly below `folder`. A share's stand-in, which starts with `//`, is not below the owner's root.
 */
export function isBelow(path: string, folder: string): boolean {
  return path !== folder && isWithin(path, folder) && !(folder === '/' && path.startsWith('//'));
}

/**
 * A lock's root as the sign-in sees it. A root above the share or the scope is shown as the top of that share or scope.
 */
export function visiblePath(scope: Scope, { mount }: Location, { place }: StoredLock): string {
  let { path } = place;
  if (mount) path = isWithin(path, mount.lockRoot) ? rebase(path, mount.lockRoot, mount.path) : mount.path;
  return isWithin(path, scope.root) ? rebase(path, scope.root, '/') : '/';
}
