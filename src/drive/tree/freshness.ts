import { LRUCache } from 'lru-cache';
import type { Item } from '../../tucha/types.ts';
import type { Folder, Location } from './location.ts';
import { isFolderAt } from './location.ts';
import type { News } from './news.ts';

/** This gateway's most recent listing of a folder for one account. */
export interface LastListing {
  readonly asked: number;
  /** The number of the folder's last change, after the listing was applied to the nodes. */
  readonly latest: number;
  readonly hidden: readonly Item[];
}

/** A check on a name: `answers` if it responds at its path as its node says, `placed` if its folder lists it. */
export type Fact = 'answers' | 'placed';

/**
 * Records when Tucha last agreed with the nodes. The gateways' own writes update both, so only other clients can make a
 * record outdated. The records are kept in memory only, as losing one just means asking Tucha again.
 */
export class Freshness {
  readonly #news: News;
  readonly #listings = new LRUCache<string, LastListing>({
    maxSize: 8 * 2 ** 20,
    sizeCalculation: ({ hidden }, key) => Math.min(150 + key.length + 400 * hidden.length, 2 ** 20),
  });
  readonly #times = new LRUCache<string, number>({
    maxSize: 6 * 2 ** 20,
    sizeCalculation: (_, key) => 100 + 2 * key.length,
  });

  constructor(news: News) {
    this.#news = news;
  }

  /**
   * The earliest time from which Tucha's answers about a location count: `since`, or a later event that voided them.
   */
  oldest({ owner, mount }: Location, since: number): number {
    if (since === Number.NEGATIVE_INFINITY) return since;
    const oldest = Math.max(since, this.#news.lastDoubt(owner));
    if (!mount) return oldest;
    // Writes by the share's other members do not update the nodes under a stand-in.
    const othersWrite = mount.nodeRoot.startsWith('//') ? this.#news.lastWrite(owner, mount.guest) : 0;
    return Math.max(oldest, this.#news.lastDoubt(mount.guest), othersWrite);
  }

  /** The folder's last listing, if it is still valid and was requested at `since` or later. */
  listing(folder: Folder, since: number): LastListing | undefined {
    const last = this.#listings.get(keyOf(folder));
    return last && last.asked >= this.oldest(folder, since) ? last : undefined;
  }

  noteListing(folder: Folder, listing: LastListing): void {
    if (listing.asked >= (this.#listings.get(keyOf(folder))?.asked ?? 0)) this.#listings.set(keyOf(folder), listing);
    for (let above = folder.parent; isFolderAt(above); above = above.parent)
      if (above.node.marker) this.#note(`${keyOf(above)} below`, listing.asked);
  }

  /** When any folder below `folder` was last listed. This is recorded only if `folder` has a marker. */
  lastListingBelow(folder: Folder): number {
    return this.#times.get(`${keyOf(folder)} below`) ?? Number.NEGATIVE_INFINITY;
  }

  holds(fact: Fact, folder: Folder, name: string, since: number): boolean {
    if (since === Number.NEGATIVE_INFINITY || this.listing(folder, since)) return true;
    return (this.#times.get(`${keyOf(folder)} ${fact} ${name}`) ?? 0) >= this.oldest(folder, since);
  }

  note(fact: Fact, folder: Folder, name: string, asked: number): void {
    this.#note(`${keyOf(folder)} ${fact} ${name}`, asked);
  }

  #note(key: string, asked: number): void {
    if (asked > (this.#times.get(key) ?? 0)) this.#times.set(key, asked);
  }
}

/** A folder's cache key. It includes the guest, because an owner and each guest confirm a shared folder separately. */
export function keyOf({ node, mount }: Folder): string {
  return mount ? `${node.id} ${mount.guest}` : node.id;
}
