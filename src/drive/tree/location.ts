import type { Node, Place } from '../../state/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { childOf, nameOf, rebase } from '../paths.ts';

/** A share as its guest sees it. */
export interface Mount {
  /** The mount point in the guest's tree. */
  readonly path: string;
  readonly guest: string;
  readonly owner: string;
  readonly writable: boolean;
  /**
   * Whether the share appears to be a team folder, where the gateway deletes and moves for guests. This is checked with
   * Tucha before each such change.
   */
  readonly isTeam?: boolean;
  /** The path of the share's top folder in the owner's locks (`lockRoot`) and in the owner's nodes (`nodeRoot`). */
  readonly lockRoot: string;
  readonly nodeRoot: string;
}

/** A path in an account's tree, with or without something at it. */
export interface Location {
  /** The path in the account's tree. The names that exist are spelled as stored. */
  readonly path: string;
  /** The path by which Tucha addresses the item, or would address a new item here. */
  readonly home: string;
  /** The account whose files these are. */
  readonly owner: string;
  /** For the top of a share, this is the owner's folder. */
  readonly node?: Node;
  /** The node as Tucha lists it to this account. Absent for a file that is kept in the database. */
  readonly item?: Item;
  readonly parent?: Location;
  /** The share that contains the location, or whose top folder it is. */
  readonly mount?: Mount;
  /**
   * True in a private folder that hides a share. Tucha then reads from one of the two and writes to the other (T10).
   */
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

/** The home that follows from a location's folder and name. A new item at the location gets this home. */
export function properHome({ parent, path }: Location): string {
  return parent ? childOf(parent.home, nameOf(path)) : '/';
}

/** Whether the item's home differs from the path that its folder and name give (T1, T2). */
export function isMisplaced(item: Item, folderHome: string): boolean {
  return item.home !== childOf(folderHome, item.name) || nameOf(item.home) !== item.name;
}
