import { LRUCache } from 'lru-cache';
import type { Item } from '../../tucha/types.ts';
import type { Folder, Location } from './location.ts';
import { isFolderAt } from './location.ts';
import type { News } from './news.ts';

/** The last time that this gateway had Tucha list a folder to one account. */
export interface LastListing {
  readonly asked: number;
  /** The folder's last change, once the listing was taken in. */
  readonly latest: number;
  readonly hidden: readonly Item[];
}

/** What Tucha can confirm of a name: that it answers as its node says, or that a page of its folder shows it. */
export type Fact = 'answers' | 'placed';

/**
 * When Tucha last agreed with the nodes. The gateways' own writes keep the two in step, so only other clients can
 * outdate this. It is in memory alone: forgetting it only means asking again.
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

  /** The earliest time at which Tucha's word on a folder still counts, for a caller who would take it from `since` on. */
  oldest({ owner, mount }: Location, since: number): number {
    if (since === Number.NEGATIVE_INFINITY) return since;
    const oldest = Math.max(since, this.#news.lastDoubt(owner));
    if (!mount) return oldest;
    // Other members' writes do not reach a stand-in's nodes.
    const othersWrite = mount.nodeRoot.startsWith('//') ? this.#news.lastWrite(owner, mount.guest) : 0;
    return Math.max(oldest, this.#news.lastDoubt(mount.guest), othersWrite);
  }

  /** If it is from `since` or later. */
  listing(folder: Folder, since: number): LastListing | undefined {
    const last = this.#listings.get(keyOf(folder));
    return last && last.asked >= this.oldest(folder, since) ? last : undefined;
  }

  noteListing(folder: Folder, listing: LastListing): void {
    if (listing.asked >= (this.#listings.get(keyOf(folder))?.asked ?? 0)) this.#listings.set(keyOf(folder), listing);
    for (let above = folder.parent; isFolderAt(above); above = above.parent)
      if (above.node.marker) this.#note(`${keyOf(above)} below`, listing.asked);
  }

  /** When a folder below this one, which has a marker, was last listed. */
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

/** An owner and a guest each have Tucha confirm a folder for themselves. */
export function keyOf({ node, mount }: Folder): string {
  return mount ? `${node.id} ${mount.guest}` : node.id;
}
