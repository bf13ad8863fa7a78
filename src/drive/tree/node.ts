import type { Place } from '../../state/types.ts';
import type { Item } from '../../tucha/types.ts';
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
  /** What its top is called in the owner's locks, and in the owner's attributes. */
  readonly lockRoot: string;
  readonly attributeRoot: string;
}

/** A path in an account's tree, with or without something at it. */
export interface Node {
  /** Spelled as stored, as far as it exists. */
  readonly path: string;
  /** Where Tucha answers for it, or would. */
  readonly home: string;
  /** The account whose files these are. */
  readonly owner: string;
  readonly item?: Item;
  /** In place of `item`, for what is the gateway's own and no client's to see. */
  readonly hidden?: Item;
  readonly parent?: Node;
  /** The share that it is in, or is the top of. */
  readonly mount?: Mount;
  /** In a private folder that hides a share. Reads go to the one and writes to the other (T10). */
  readonly shadowed?: boolean;
}

export function rootOf(owner: string): Node {
  return { path: '/', home: '/', owner, item: { type: 'folder', name: '', home: '/', mount: false } };
}

export function attributePlace({ owner, path, mount }: Node): Place {
  return { owner, path: mount ? rebase(path, mount.path, mount.attributeRoot) : path };
}

export function lockPlace({ owner, path, mount }: Node): Place {
  return { owner, path: mount ? rebase(path, mount.path, mount.lockRoot) : path };
}

/** The home of the folder that lists a node. */
export function folderOf({ parent }: Node): string {
  return parent?.home ?? '/';
}

/** Where Tucha should answer for a node, and where a new item there goes. */
export function properHome({ parent, path }: Node): string {
  return parent ? childOf(parent.home, nameOf(path)) : '/';
}

/** Whether Tucha answers for the item somewhere else than its folder and name say (T1, T2). */
export function isMisplaced(item: Item, folderHome: string): boolean {
  return item.home !== childOf(folderHome, item.name) || nameOf(item.home) !== item.name;
}
