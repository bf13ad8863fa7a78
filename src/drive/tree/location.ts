import type { Node, Place } from '../../state/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { childOf, nameOf, rebase } from '../paths.ts';

/** A share as its guest sees it. */
export interface Mount {
  /** Where it is in the guest's tree. */
  readonly path: string;
  readonly guest: string;
  readonly owner: string;
  readonly writable: boolean;
  /** Its owner seems to let the gateway delete and move for guests. Tucha is asked before each such change. */
  readonly isTeam?: boolean;
  /** What its top is called in the owner's locks, and in the owner's nodes. */
  readonly lockRoot: string;
  readonly nodeRoot: string;
}

/** A path in an account's tree, with or without something at it. */
export interface Location {
  /** Spelled as stored, as far as it exists. */
  readonly path: string;
  /** Where Tucha answers for it, or would. */
  readonly home: string;
  /** The account whose files these are. */
  readonly owner: string;
  /** For the top of a share, this is the owner's folder. */
  readonly node?: Node;
  /** The node as Tucha lists it to this account. Absent for a file that is kept in the database. */
  readonly item?: Item;
  readonly parent?: Location;
  /** The share that it is in, or is the top of. */
  readonly mount?: Mount;
  /** In a private folder that hides a share. Reads go to the one and writes to the other (T10). */
  readonly shadowed?: boolean;
}

export interface Folder extends Location {
  readonly node: Node;
  readonly item: FolderItem;
}

export function isFolderAt(location: Location | undefined): location is Folder {
  return location?.item?.type === 'folder';
}

export function nodePlace({ owner, path, mount }: Location): Place {
  return { owner, path: mount ? rebase(path, mount.path, mount.nodeRoot) : path };
}

export function lockPlace({ owner, path, mount }: Location): Place {
  return { owner, path: mount ? rebase(path, mount.path, mount.lockRoot) : path };
}

/** The home of the folder that lists a location. */
export function folderOf({ parent }: Location): string {
  return parent?.home ?? '/';
}

/** Where Tucha should answer for a location, and where a new item there goes. */
export function properHome({ parent, path }: Location): string {
  return parent ? childOf(parent.home, nameOf(path)) : '/';
}

/** Whether Tucha answers for the item somewhere else than its folder and name say (T1, T2). */
export function isMisplaced(item: Item, folderHome: string): boolean {
  return item.home !== childOf(folderHome, item.name) || nameOf(item.home) !== item.name;
}
