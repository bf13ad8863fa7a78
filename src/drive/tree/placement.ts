import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import type { Flights } from '../basics/flights.ts';
import type { Confirmations } from './confirmations.ts';
import type { Lister } from './lister.ts';
import type { Listing } from './listing.ts';
import { keyOf } from './memory.ts';
import type { Question } from './question.ts';

/** A folder that is made anew may well get as few subfolders as the old one had. It will hardly get as many. */
const MOST_PROVEN_BY_NAME = 4;
/** Files cost a page nothing, so it takes this many on each side: they are often asked for next. */
const NEIGHBOURS = 32;

/** The items on a page, or the folder itself with its counts. */
export interface Excerpt {
  readonly asked: number;
  readonly items: readonly Item[];
}

interface Parts {
  readonly client: TuchaClient;
  readonly lister: Lister;
  readonly confirmations: Confirmations;
  readonly flights: Flights<Excerpt>;
}

/**
 * Has Tucha confirm that an item is still in its folder. A deleted folder's children can go on answering (T15), and
 * if the folder is made anew, only a scan shows that they are not in it.
 */
export class Placement {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  isConfirmed({ folder, listing, name }: Question, since: number): boolean {
    const { confirmations, lister } = this.#parts;
    // The root is never deleted.
    const item = folder.parent && since > Number.NEGATIVE_INFINITY ? listing.byName.get(name) : undefined;
    return !item || confirmations.ofPlace(listing, item) >= lister.oldest(folder, since);
  }

  /** Among many subfolders their count will do, at a third of the cost, unless the proof must be `exact`. */
  async holds(question: Question, since: number, exact: boolean): Promise<boolean> {
    if (this.isConfirmed(question, since)) return true;
    const { client, confirmations, lister, flights } = this.#parts;
    const { folder, listing, name } = question;
    const item = listing.byName.get(name) as Item;
    const oldest = lister.oldest(folder, since);
    const ask = (key: string, call: () => Promise<readonly Item[]>): Promise<Excerpt> =>
      flights.join(key + keyOf(client.email, folder.home), oldest, async (asked) => ({ asked, items: await call() }));

    if (item.type === 'folder' && !exact && listing.counts.folders > MOST_PROVEN_BY_NAME) {
      if (confirmations.ofCount(listing) >= oldest) return true;
      const { asked, items } = await ask('count', async () => [(await client.stat(folder.home)) ?? []].flat());
      if (!listing.agreesWith(items[0])) return false;
      confirmations.addCount(listing, asked);
      return true;
    }
    const { asked, items } = await ask(`${name}/`, () => this.#around(folder.home, listing, item));
    for (const shown of items) confirmations.addPlace(listing, shown, asked);
    return items.some(({ home, type }) => home === item.home && type === item.type);
  }

  /** Tucha lists subfolders first, and then by name. If others have shifted the item, the folder is skimmed. */
  async #around(home: string, listing: Listing, item: Item): Promise<readonly Item[]> {
    const { client } = this.#parts;
    if (item.type === 'folder' && listing.unseen > 0)
      return [(await client.findSubfolder(home, item.name, listing.counts.folders)) ?? []].flat();
    let [before, subfolders] = [0, listing.unseen];
    for (const other of listing.byName.values()) {
      if (other.type === 'folder' && other.mount) continue;
      if (other.type === 'folder') subfolders++;
      if (other.type === item.type && other.name < item.name) before++;
    }
    if (item.type === 'folder') return client.page(home, before, 1);
    return client.page(home, subfolders + Math.max(0, before - NEIGHBOURS), 2 * NEIGHBOURS + 1);
  }
}
