import type { Node, NodeStore } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { holds } from '../basics/content.ts';
import type { Flights } from '../basics/flights.ts';
import { isInternal } from '../basics/names.ts';
import { childOf } from '../paths.ts';
import { type Freshness, keyOf } from './freshness.ts';
import { isHidden, toListed } from './items.ts';
import type { Folder } from './location.ts';
import { nodePlace } from './location.ts';

/** How many files on each side of the wanted file a page also fetches. They cost no scan, and are often needed next. */
const NEIGHBOURS = 32;

/** What Tucha answered, and when it was asked. */
export interface Answer {
  readonly asked: number;
  readonly items: readonly Item[];
}

interface Parts {
  readonly client: TuchaClient;
  readonly nodes: NodeStore;
  readonly freshness: Freshness;
  readonly flights: Flights<Answer>;
}

/** Checks single names of a folder against Tucha, which is cheaper than a listing. False means that Tucha disagrees. */
export class Confirmer {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Whether Tucha has `item` at the name or, without an item, the name is free. In the account's own folders this costs
   * no scan (T16).
   */
  async answers(folder: Folder, name: string, item: Item | undefined, since: number): Promise<boolean> {
    const { client, freshness } = this.#parts;
    if (freshness.holds('answers', folder, name, since)) return true;
    const home = item?.home ?? childOf(folder.home, name);
    // `isOwnFolder` uses Tucha's history call, which does not work for a guest (T10).
    const isOwnFolder = item?.type === 'folder' && !item.mount && !folder.mount;
    const { asked, items } = await this.#ask(folder, `${isOwnFolder} ${home}`, since, async () => {
      if (isOwnFolder) return (await client.isOwnFolder(home)) ? [item] : [];
      return [(await client.stat(home)) ?? []].flat();
    });
    if (!(await this.#agrees(folder, name, item, items[0]))) return false;
    freshness.note('answers', folder, name, asked);
    return true;
  }

  /**
   * Whether a page of the folder's listing shows the item. A deleted folder's children can still respond at their paths
   * (T15), and if the folder is created again, only a scan shows that they are not in it.
   */
  async isPlaced(folder: Folder, name: string, item: Item, since: number): Promise<boolean> {
    const { freshness } = this.#parts;
    // The root is never deleted.
    if (!folder.parent || freshness.holds('placed', folder, name, since)) return true;
    const { asked, items } = await this.#ask(folder, `page ${item.home}`, since, () => this.#pageWith(folder, item));
    for (const shown of items) if (shown.type === item.type) freshness.note('placed', folder, shown.name, asked);
    return items.some((shown) => shown.name === item.name && shown.type === item.type);
  }

  async #agrees(folder: Folder, name: string, item: Item | undefined, answer: Item | undefined): Promise<boolean> {
    if (!item) return !answer || isHidden(answer, folder.home);
    if (item.type === 'folder') return answer?.type === 'folder' && answer.mount === item.mount;
    if (answer?.type !== 'file' || !holds(answer, item)) return false;
    if (isInternal(item) || (answer.mtime === item.mtime && (folder.mount || answer.weblink === item.weblink)))
      return true;

    // The time or link differs, so update the node. After the gateway's own write, the node's time is an estimate.
    const { nodes } = this.#parts;
    const listed = toListed(answer, name, folder, (await nodes.children(folder.node.id)).byName.get(name));
    const busyNames = async () => (): boolean => false;
    return nodes.takeIn({
      place: nodePlace(folder),
      folder: folder.node,
      names: [[name, listed]],
      renamed: [],
      lacksMarker: false,
      busyNames,
    });
  }

  /** Fetches the page of the listing where the item should be. Tucha lists subfolders first, and sorts by name. */
  async #pageWith(folder: Folder, item: Item): Promise<readonly Item[]> {
    const { client, nodes, freshness } = this.#parts;
    let [before, subfolders] = [0, 0];
    const count = (kind: Node['kind'], name: string): void => {
      if (kind === 'folder') subfolders++;
      if (kind === item.type && name < item.name) before++;
    };
    for (const { kind, name, local } of (await nodes.children(folder.node.id)).byName.values())
      if (!local) count(kind, name);
    for (const { type, name } of freshness.listing(folder, Number.NEGATIVE_INFINITY)?.hidden ?? []) count(type, name);
    if (item.type === 'folder') return client.page(folder.home, before, 1);
    return client.page(folder.home, subfolders + Math.max(0, before - NEIGHBOURS), 2 * NEIGHBOURS + 1);
  }

  #ask(folder: Folder, key: string, since: number, call: () => Promise<readonly Item[]>): Promise<Answer> {
    const { flights, freshness } = this.#parts;
    return flights.join(`${keyOf(folder)} ${key}`, freshness.oldest(folder, since), async (asked) => ({
      asked,
      items: await call(),
    }));
  }
}
