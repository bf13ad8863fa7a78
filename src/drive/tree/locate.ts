import type { Place } from '../../state/types.ts';
import type { Item } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { holds } from '../content.ts';
import { Stale } from '../errors.ts';
import { isInternal } from '../names.ts';
import { childOf, nameOf, namesOf, RESERVED_FOLDER, rebase } from '../paths.ts';
import type { Listing } from './listing.ts';
import type { Mount } from './shares.ts';

/** A way of looking at an account's tree. */
export interface View {
  readonly account: Account;
  /** Listings asked for before this `performance.now()` are not used. */
  readonly since: number;
  readonly alias?: (name: string) => string;
}

/** A path in an account's tree, with or without something at it. */
export interface Spot {
  /** Spelled as stored, as far as it exists. */
  readonly path: string;
  /** Where Tucha answers for it, or would. */
  readonly home: string;
  readonly item?: Item;
  readonly parent?: Spot;
  /** The share that it is in, or is the top of. */
  readonly mount?: Mount;
  /** In a private folder that hides a share. Reads go to the one and writes to the other (T10). */
  readonly shadowed?: boolean;
}

const ROOT: Spot = { path: '/', home: '/', item: { type: 'folder', name: '', home: '/', mount: false } };

export function recentView(account: Account, alias?: View['alias']): View {
  return { account, since: performance.now() - account.cacheMs, alias };
}

export function freshView({ account, alias }: View): View {
  return { account, since: performance.now(), alias };
}

/** Follows a path through its folders' listings. Only they tell what exists: what was deleted can still answer (T15). */
export async function locate(view: View, path: string): Promise<Spot> {
  let spot = ROOT;
  for (const name of namesOf(path)) spot = await locateChild(view, spot, name);
  return spot;
}

export async function locateChild(view: View, parent: Spot, wanted: string): Promise<Spot> {
  const listing = await listingOf(view, parent);
  // Its files are not gone, and a write would make the owner's old folder anew, with nothing else in it (T10).
  if (!listing && parent.mount?.path === parent.path)
    throw new Stale('Tucha does not open this shared folder. Its owner may have renamed it, and must share it again.');
  const name = listing?.spellingOf(wanted) ?? (view.alias && listing?.spellingOf(view.alias(wanted))) ?? wanted;
  const path = childOf(parent.path, name);
  const listed = listing?.byName.get(name);
  const item = listed && !isInternal(listed) && path !== RESERVED_FOLDER ? listed : undefined;
  const home = item?.home ?? childOf(parent.home, name);
  let { mount } = parent;
  if (item?.type === 'folder' && !mount) {
    const { account } = view;
    if (item.mount) mount = await account.shares.mountAt(account, path, home, view.since);
    else {
      const links = await account.state.shareLinks.ownedBy(account.email);
      if (links.length > 0) await account.shares.examineIfWanted(account, links, path, home);
    }
  }
  return { path, home, item, parent, mount, shadowed: parent.shadowed || listing?.hidesShare(name) };
}

/** Undefined unless the spot is a folder that Tucha still has. */
export function listingOf(view: View, spot: Spot): Promise<Listing | undefined> | Listing | undefined {
  if (spot.item?.type !== 'folder') return undefined;
  return view.account.listings.get(view.account, spot.home, ownerOf(view.account, spot), view.since);
}

/** The spot as Tucha has it now. One cheap call confirms a file or a free name, however large the folder. */
export async function confirm(view: View, spot: Spot): Promise<Spot> {
  if (spot.item?.type !== 'folder') {
    const now = await view.account.client.stat(spot.home);
    if (spot.item ? holds(now, spot.item) : now === undefined) return { ...spot, item: now };
  }
  return locate(freshView(view), spot.path);
}

export function ownerOf(account: Account, spot: Spot): string {
  return spot.mount?.owner ?? account.email;
}

export function attributePlace(account: Account, { path, mount }: Spot): Place {
  if (!mount) return { owner: account.email, path };
  return { owner: mount.owner, path: rebase(path, mount.path, mount.attributeRoot) };
}

export function lockPlace(account: Account, { path, mount }: Spot): Place {
  if (!mount) return { owner: account.email, path };
  return { owner: mount.owner, path: rebase(path, mount.path, mount.lockRoot) };
}

/** Where Tucha should answer for a spot, and where a new item there goes. */
export function properHome({ parent, path }: Spot): string {
  return parent ? childOf(parent.home, nameOf(path)) : '/';
}

/** Whether Tucha answers for the item somewhere else than its folder and name say (T1, T2). */
export function isMisplaced(item: Item, folderHome: string): boolean {
  return item.home !== childOf(folderHome, item.name) || nameOf(item.home) !== item.name;
}
