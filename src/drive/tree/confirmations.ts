import { LRUCache } from 'lru-cache';
import type { Item } from '../../tucha/types.ts';
import type { Listing } from './listing.ts';

interface Confirmation {
  readonly asked: number;
  /** What answers at a name that the folder does not list (T15). */
  readonly ghost?: Item;
}

/** When Tucha last confirmed single things about a listing. Forgetting one only means asking again. */
export class Confirmations {
  readonly #known = new LRUCache<string, Confirmation>({
    maxSize: 6 * 2 ** 20,
    sizeCalculation: ({ ghost }, key) => 150 + 2 * key.length + (ghost ? 200 + 4 * ghost.home.length : 0),
  });

  /** That the name holds what the listing has for it, or nothing. */
  add(listing: Listing, name: string, asked: number, ghost?: Item): void {
    if (asked >= this.of(listing, name)) this.#known.set(keyOf(listing, name), { asked, ghost });
  }

  of(listing: Listing, name: string): number {
    const byFolder = listing.byName.get(name)?.type === 'file' ? listing.skimmed : listing.listed;
    return Math.max(byFolder, this.#known.get(keyOf(listing, name))?.asked ?? 0);
  }

  /** If it was found to be one no earlier than `since`. */
  ghostAt(listing: Listing, name: string, since: number): Item | undefined {
    const known = this.#known.get(keyOf(listing, name));
    return known && known.asked >= since ? known.ghost : undefined;
  }

  /** That a page of the folder has shown the item. No name has a slash. */
  addPlace(listing: Listing, { type, name }: Item, asked: number): void {
    this.add(listing, `${type}/${name}`, asked);
  }

  ofPlace(listing: Listing, { type, name }: Item): number {
    return Math.max(type === 'file' ? listing.skimmed : 0, this.of(listing, `${type}/${name}`));
  }

  /** That the folder has as many subfolders as the listing. */
  addCount(listing: Listing, asked: number): void {
    this.add(listing, '/', asked);
  }

  ofCount(listing: Listing): number {
    return Math.max(listing.skimmed, this.of(listing, '/'));
  }
}

function keyOf({ epoch }: Listing, name: string): string {
  return `${epoch} ${name}`;
}
