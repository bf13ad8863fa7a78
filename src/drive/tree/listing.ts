import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Counts } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { holds } from '../basics/content.ts';
import { freeName, isAscii, spellable } from '../basics/names.ts';
import { nameOf } from '../paths.ts';

const ITEMS_PER_TURN = 8192;

let lastEpoch = 0;

/** What one folder is known to hold, under names that are unique and that a path can spell. */
export class Listing {
  /** Grows with each change. */
  revision = 0;
  /** When Tucha was asked for all of it. What was done before then is in it. 0 if it is not known to be whole. */
  listed = 0;
  /** The same for its files alone, and its counts. */
  skimmed = 0;
  /** How many more subfolders Tucha counted than there are here. */
  unseen = 0;
  /** True if the unseen ones have come since all were known. */
  hasGrown = false;
  /** What Tucha has confirmed of single names holds within one epoch. */
  epoch = ++lastEpoch;
  readonly #byName = new Map<string, Item>();
  /** Mounted shares that a private folder of the same name hides (T10). */
  #hiddenShares: Map<string, FolderItem> | undefined;
  /** The names that are not in NFC, by their NFC form. Made at the first need. */
  #decomposed: Map<string, string> | undefined;
  #folders = 0;
  #mounts = 0;
  /** Whether some item has had a name here that its home does not end in. */
  #hasOddNames = false;

  constructor(items: readonly Item[] = []) {
    for (const item of items) this.#add(item);
  }

  /** Gives other requests turns meanwhile. */
  static async of(items: readonly Item[]): Promise<Listing> {
    const listing = new Listing();
    for (let at = 0; at < items.length; at++) {
      listing.#add(items[at] as Item);
      if ((at + 1) % ITEMS_PER_TURN === 0) await nextTurn();
    }
    return listing;
  }

  get byName(): ReadonlyMap<string, Item> {
    return this.#byName;
  }

  /** Whether a subfolder that is not here must be a new one. */
  get hasAllOld(): boolean {
    return this.unseen <= 0 || this.hasGrown;
  }

  /** New subfolders are stored as not yet found, so that a later process too can tell that they are new. */
  get unseenToStore(): number {
    return this.hasGrown ? Math.min(this.unseen, 0) : this.unseen;
  }

  /** What Tucha should count, mounts included. */
  get counts(): Counts {
    const folders = this.#folders + this.unseen + (this.#hiddenShares?.size ?? 0);
    return { folders, files: this.#byName.size - this.#folders };
  }

  /** Whether Tucha counts as many subfolders. Asked for one folder, it leaves mounts out (T10). A later one may not. */
  agreesWith(folder: Item | undefined): boolean {
    if (folder?.type !== 'folder') return false;
    const { folders } = this.counts;
    return folder.folders === folders || folder.folders === folders - this.#mounts - (this.#hiddenShares?.size ?? 0);
  }

  items(): Item[] {
    const items = [...this.#byName.values()];
    return this.#hiddenShares ? [...items, ...this.#hiddenShares.values()] : items;
  }

  subfolders(): FolderItem[] {
    const folders: FolderItem[] = [];
    for (const item of this.#byName.values()) {
      if (folders.length === this.#folders) break;
      if (item.type === 'folder') folders.push(item);
    }
    return folders;
  }

  /** The stored spelling of a name. An exact match wins, so that NFC and NFD twins both stay reachable. */
  spellingOf(name: string): string | undefined {
    if (this.#byName.has(name)) return name;
    if (isAscii(name)) return undefined;
    const composed = name.normalize();
    if (this.#byName.has(composed)) return composed;
    if (!this.#decomposed) {
      this.#decomposed = new Map();
      for (const stored of this.#byName.keys()) this.#index(stored);
    }
    return this.#decomposed.get(composed);
  }

  hidesShare(name: string): boolean {
    return this.#hiddenShares?.has(name) ?? false;
  }

  /** Records what is at a home now: an item, or nothing. Returns the name that this concerns. */
  update(home: string, item: Item | undefined): string {
    this.revision++;
    const name = this.#nameAt(home);
    if (name === undefined) return item ? this.#add(item) : nameOf(home);
    this.#set(name, item);
    if (!item && name !== name.normalize()) this.#decomposed = undefined;
    return name;
  }

  /** From here on nothing in it counts as confirmed. */
  doubt(): void {
    this.listed = 0;
    this.skimmed = 0;
    this.epoch = ++lastEpoch;
  }

  /** What turns the other listing into this one. */
  async differenceFrom(other: Listing): Promise<{ put: Item[]; remove: Item[] }> {
    const [put, remove] = [await this.#missingFrom(other), await other.#missingFrom(this)];
    return { put, remove };
  }

  async #missingFrom(other: Listing): Promise<Item[]> {
    const missing: Item[] = [];
    let compared = 0;
    for (const [name, item] of this.#byName) {
      if (!isSame(item, other.#byName.get(name))) missing.push(item);
      if (++compared % ITEMS_PER_TURN === 0) await nextTurn();
    }
    for (const [name, share] of this.#hiddenShares ?? []) if (!other.hidesShare(name)) missing.push(share);
    return missing;
  }

  #nameAt(home: string): string | undefined {
    if (this.#byName.get(nameOf(home))?.home === home) return nameOf(home);
    if (this.#hasOddNames) for (const [name, item] of this.#byName) if (item.home === home) return name;
    return undefined;
  }

  #add(item: Item): string {
    let name = spellable(item.name);
    const holder = this.#byName.get(name);
    if (holder?.home === item.home) {
      // Tucha answers for the private one of the two, whichever it lists first.
      const share = isMount(item) ? item : holder;
      if (isMount(share)) this.#hiddenShares = (this.#hiddenShares ?? new Map()).set(name, share);
      if (share === item) return name;
    } else if (holder) {
      // Damage can leave two items of one name (T1). The one at its proper home keeps it.
      const spare = freeName(name, (candidate) => this.#byName.has(candidate));
      if (nameOf(item.home) === name && nameOf(holder.home) !== name) this.#set(spare, holder);
      else name = spare;
    }
    this.#set(name, item);
    return name;
  }

  #set(name: string, item: Item | undefined): void {
    this.#count(this.#byName.get(name), -1);
    this.#count(item, 1);
    if (!item) return void this.#byName.delete(name);
    this.#byName.set(name, item);
    this.#hasOddNames ||=
      item.home.lastIndexOf('/') !== item.home.length - name.length - 1 || !item.home.endsWith(name);
    this.#index(name);
  }

  #count(item: Item | undefined, by: number): void {
    if (item?.type !== 'folder') return;
    this.#folders += by;
    if (item.mount) this.#mounts += by;
  }

  #index(name: string): void {
    if (this.#decomposed && name !== name.normalize()) this.#decomposed.set(name.normalize(), name);
  }
}

export function isMount(item: Item): item is FolderItem & { readonly mount: true } {
  return item.type === 'folder' && item.mount;
}

export function isSame(one: Item, other: Item | undefined): boolean {
  if (one.home !== other?.home || one.weblink !== other.weblink) return false;
  if (one.type === 'folder') return other.type === 'folder' && one.mount === other.mount;
  return other.type === 'file' && holds(other, one) && one.mtime === other.mtime;
}
