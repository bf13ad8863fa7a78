import type { Account } from './account.ts';
import { DriveError, Stale } from './errors.ts';
import { rebase } from './paths.ts';
import { entryAt } from './tree/entries.ts';
import { freshView, locate, recentView, type Spot, type View } from './tree/locate.ts';
import type { Entry, Scope } from './types.ts';

export const FULL_SCOPE: Scope = { root: '/', right: 'read-write', delegated: false };

/** An account as one sign-in may use it. */
export interface Access {
  readonly account: Account;
  readonly scope: Scope;
  readonly alias?: (name: string) => string;
}

/** A spot, and what is there as the sign-in sees it. */
export interface Found {
  readonly spot: Spot;
  readonly entry: Entry | undefined;
  /** The scope's root, spelled as stored. */
  readonly root: string;
}

export function viewOf({ account, alias }: Access): View {
  return recentView(account, alias);
}

export function accountPath({ scope }: Access, path: string): string {
  return rebase(path, '/', scope.root);
}

export async function find(access: Access, path: string, view: View = viewOf(access)): Promise<Found> {
  try {
    return await describe(access, await locate(view, accountPath(access, path)));
  } catch (error) {
    if (!(error instanceof Stale)) throw error;
    return describe(access, await locate(freshView(view), accountPath(access, path)));
  }
}

export async function describe({ account, scope }: Access, spot: Spot): Promise<Found> {
  const root = scope.root === '/' ? '/' : spot.path.split('/', scope.root.split('/').length).join('/');
  return { spot, root, entry: await entryAt(account, spot, root) };
}

export function existing({ entry }: Found): Entry {
  if (!entry) throw notFound();
  return entry;
}

export function notFound(): DriveError {
  return new DriveError('not-found', 'There is no such file or folder.');
}

export function notAFolder(): DriveError {
  return new DriveError('wrong-kind', 'This is a file, and a folder is needed.');
}

export function assertWholeAccount({ scope }: Access): void {
  if (scope.delegated) throw new DriveError('forbidden', "This needs the account's own password, not an app password.");
}

export function assertMayWrite({ scope }: Access): void {
  if (scope.right === 'read-only') throw new DriveError('forbidden', 'This sign-in may only read.');
}

export function assertWritable(access: Access, { mount, shadowed }: Spot): void {
  assertMayWrite(access);
  if (mount && !mount.writable) throw new DriveError('forbidden', 'This shared folder is read-only.');
  if (shadowed) {
    throw new DriveError(
      'forbidden',
      'This folder hides a shared folder of the same name. Unmount the share to change it.',
    );
  }
}

/** Whether an append-only sign-in must leave this path's content alone. */
export function isProtected({ scope }: Access, path: string): boolean {
  return scope.right === 'append-only' && !scope.exempt?.(path);
}

export function appendOnly(): DriveError {
  return new DriveError('forbidden', 'This app password may add files, but not change or remove them.');
}
