import { LRUCache } from 'lru-cache';
import type { FolderEdit, TreeStore } from '../../state/types.ts';
import type { Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { ancestorsOf, isWithin } from '../paths.ts';
import type { Confirmations } from './confirmations.ts';
import { Listing } from './listing.ts';
import type { Change, News, Report } from './news.ts';

const CACHE_BYTES = 64 * 2 ** 20;
/** An item, and the entry that is made of it. */
const BYTES_PER_ITEM = 600;

interface Parts {
  readonly store: TreeStore;
  readonly news: News;
  readonly confirmations: Confirmations;
}

/** How a listing that Tucha has just given differs from the one that was known. */
export interface Difference {
  readonly known: Listing;
  readonly put: readonly Item[];
  readonly remove: readonly Item[];
}

/** What listings and our own writes have shown of every account's folders: in the database, with a cache in front. */
export class Memory {
  readonly #parts: Parts;
  readonly #cached = new LRUCache<string, { readonly listing: Listing }>({
    maxSize: CACHE_BYTES,
    // A folder that is larger than the whole cache is kept alone.
    sizeCalculation: ({ listing }) => Math.min((listing.byName.size + 2) * BYTES_PER_ITEM, CACHE_BYTES * 0.9),
  });
  readonly #loading = new Map<string, { readonly result: Promise<Listing | undefined>; readonly missed: Change[] }>();

  constructor(parts: Parts) {
    this.#parts = parts;
    parts.news.listen((report, isFromThisNode) => report && this.#hear(report, isFromThisNode));
  }

  /** Undefined for a folder that is not known. */
  recall(account: string, home: string): Promise<Listing | undefined> | Listing | undefined {
    const key = keyOf(account, home);
    return this.#cached.get(key)?.listing ?? this.#loading.get(key)?.result ?? this.#load(account, home);
  }

  /** Whether this is still the listing that `recall` gives. */
  isCurrent(account: string, home: string, listing: Listing): boolean {
    return this.#cached.peek(keyOf(account, home))?.listing === listing;
  }

  /**
   * Takes what Tucha has listed in place of what was known, and returns the listing to use. `mayOutlive` is false if
   * another account's writes can outdate it, as a later process would not know of them.
   */
  keep(
    account: string,
    home: string,
    fresh: Listing,
    difference: Difference | undefined,
    mayOutlive: boolean,
  ): Listing {
    const { store } = this.#parts;
    const known = this.#cached.peek(keyOf(account, home))?.listing;
    if (known && known.listed > fresh.skimmed) return known;
    const { listed, skimmed, unseen, hasGrown } = fresh;
    const facts = { unseen: fresh.unseenToStore, listed: mayOutlive ? listed : 0 };
    const edit = difference?.known === known ? difference : undefined;
    store.edit(
      account,
      home,
      edit ? { put: edit.put, remove: edit.remove, facts } : { replaces: true, put: fresh.items(), facts },
    );
    if (listed > 0) this.#forget(account, foldersGone(difference?.remove ?? [], fresh), true);
    // Keeping the old object keeps all that was rendered from it.
    const isUnchanged = edit?.put.length === 0 && edit.remove.length === 0;
    const listing = isUnchanged ? Object.assign(edit.known, { listed, skimmed, unseen, hasGrown }) : fresh;
    this.#cached.set(keyOf(account, home), { listing });
    return listing;
  }

  /** Takes in what Tucha has shown of one home in a folder. Its count of subfolders stays. */
  sight(account: string, folder: string, listing: Listing, home: string, item: Item | undefined): void {
    const { folders } = listing.counts;
    listing.update(home, item);
    listing.unseen += folders - listing.counts.folders;
    this.#parts.store.edit(account, folder, { ...editFor(home, item), facts: { unseen: listing.unseenToStore } });
  }

  /** Takes in a change that this node has found, or has heard of before. */
  note(account: string, change: Change): void {
    this.#apply(account, change, true);
  }

  #hear({ writer, owners, changes }: Report, isFromThisNode: boolean): void {
    if (owners.some((owner) => owner !== writer)) this.#parts.store.distrustUntil(now());
    for (const change of changes) this.#apply(writer, change, isFromThisNode);
  }

  /** Only the node that made a change stores it. */
  #apply(account: string, change: Change, stores: boolean): void {
    const { store } = this.#parts;
    if (change.is === 'other-tree') {
      if (stores && change.movedTo) store.move(account, change.home, change.movedTo);
      this.#forget(account, [change.home], stores);
      return;
    }
    const folder = change.is === 'new-folder' ? change.home : change.folder;
    const key = keyOf(account, folder);
    this.#loading.get(key)?.missed.push(change);
    const listing = this.#changed(this.#cached.peek(key)?.listing, change);
    // A new object makes the cache weigh the listing again.
    if (listing) this.#cached.set(key, { listing });
    if (!stores) return;
    if (change.is === 'item') store.edit(account, folder, editFor(change.home, change.item));
    else store.edit(account, folder, { replaces: change.is === 'new-folder', facts: { listed: 0 } });
  }

  #changed(listing: Listing | undefined, change: Change): Listing | undefined {
    if (change.is === 'other-tree') return undefined;
    if (change.is === 'new-folder') return Object.assign(new Listing(), { listed: now(), skimmed: now() });
    if (change.is === 'doubt') listing?.doubt();
    else if (listing) {
      const { confirmations } = this.#parts;
      confirmations.add(listing, listing.update(change.home, change.item), now());
      if (change.item) confirmations.addPlace(listing, change.item, now());
    }
    return listing;
  }

  #forget(account: string, homes: readonly string[], stores: boolean): void {
    if (homes.length === 0) return;
    if (stores) for (const home of homes) this.#parts.store.forget(account, home);
    const start = keyOf(account, '');
    const gone = new Set(homes);
    const [first = '/'] = homes;
    const isGone = (key: string): boolean => {
      if (!key.startsWith(start)) return false;
      const home = key.slice(start.length);
      return gone.size === 1
        ? isWithin(home, first)
        : gone.has(home) || ancestorsOf(home).some((above) => gone.has(above));
    };
    for (const [key, { missed }] of this.#loading) if (isGone(key)) missed.push({ is: 'other-tree', home: first });
    // Deleting a tree removes its folders one by one, each when it is empty, and must not search the cache for each.
    const only = gone.size === 1 ? this.#cached.peek(start + first)?.listing : undefined;
    const keys = only?.counts.folders === 0 ? [start + first] : [...this.#cached.keys()].filter(isGone);
    for (const key of keys) this.#cached.delete(key);
  }

  #load(account: string, home: string): Promise<Listing | undefined> {
    const key = keyOf(account, home);
    const missed: Change[] = [];
    const load = async (): Promise<Listing | undefined> => {
      try {
        const stored = await this.#parts.store.load(account, home);
        let listing = stored && (await Listing.of(stored.items));
        if (listing)
          Object.assign(listing, { listed: stored?.listed, skimmed: stored?.listed, unseen: stored?.unseen });
        for (const change of missed) listing = this.#changed(listing, change);
        const newer = this.#cached.get(key)?.listing;
        if (listing && !newer) this.#cached.set(key, { listing });
        return newer ?? listing;
      } finally {
        this.#loading.delete(key);
      }
    };
    const result = load();
    this.#loading.set(key, { result, missed });
    return result;
  }
}

export function keyOf(account: string, home: string): string {
  return `${account.length}:${account}${home}`;
}

function editFor(home: string, item: Item | undefined): FolderEdit {
  return item ? { put: [item] } : { remove: [{ home }] };
}

/** A folder that comes back under one of these homes is another, and must not inherit what was known. */
function foldersGone(removed: readonly Item[], fresh: Listing): string[] {
  const folders = removed.filter((item) => item.type === 'folder');
  if (folders.length === 0) return [];
  const kept = new Set(fresh.subfolders().map(({ home, mount }) => `${mount}${home}`));
  return folders.filter(({ home, mount }) => !kept.has(`${mount}${home}`)).map(({ home }) => home);
}
