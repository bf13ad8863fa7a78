import type { Item } from '../../tucha/types.ts';
import { holds } from '../content.ts';
import { freeName, isAscii, spellable } from '../names.ts';
import { nameOf } from '../paths.ts';

/** What one folder holds, under names that are unique and that a path can spell. */
export class Listing {
  /** Grows with each change. */
  revision = 0;
  readonly #byName = new Map<string, Item>();
  /** Names where a private folder hides a mounted share (T10). */
  readonly #shadowing = new Set<string>();
  /** The names that are not in NFC, by their NFC form. Made at the first need. */
  #decomposed: Map<string, string> | undefined;

  constructor(items: readonly Item[]) {
    for (const item of items) this.#add(item);
  }

  get byName(): ReadonlyMap<string, Item> {
    return this.#byName;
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
    return this.#shadowing.has(name);
  }

  /** Records what is at a home now: an item, or nothing. */
  update(home: string, item: Item | undefined): void {
    this.revision++;
    const name = this.#nameAt(home, item === undefined);
    if (name !== undefined && item) this.#byName.set(name, item);
    else if (item) this.#add(item);
    else if (name !== undefined) {
      this.#byName.delete(name);
      if (name !== name.normalize()) this.#decomposed = undefined;
    }
  }

  equals(other: Listing): boolean {
    if (this.#byName.size !== other.#byName.size || this.#shadowing.size !== other.#shadowing.size) return false;
    for (const [name, item] of this.#byName) if (!isSame(item, other.#byName.get(name))) return false;
    return true;
  }

  #nameAt(home: string, search: boolean): string | undefined {
    if (this.#byName.get(nameOf(home))?.home === home) return nameOf(home);
    if (search) for (const [name, item] of this.#byName) if (item.home === home) return name;
    return undefined;
  }

  #add(item: Item): void {
    let name = spellable(item.name);
    const holder = this.#byName.get(name);
    if (holder?.home === item.home) {
      // Tucha answers for the private one of the two, whichever it lists first.
      this.#shadowing.add(name);
      if (item.type === 'folder' && item.mount) return;
    } else if (holder) {
      // Damage can leave two items of one name (T1). The one at its proper home keeps it.
      const spare = freeName(name, (candidate) => this.#byName.has(candidate));
      if (nameOf(item.home) === name && nameOf(holder.home) !== name) this.#byName.set(spare, holder);
      else name = spare;
    }
    this.#byName.set(name, item);
    this.#index(name);
  }

  #index(name: string): void {
    if (this.#decomposed && name !== name.normalize()) this.#decomposed.set(name.normalize(), name);
  }
}

function isSame(one: Item, other: Item | undefined): boolean {
  if (one.home !== other?.home || one.weblink !== other.weblink) return false;
  if (one.type === 'folder') return other.type === 'folder' && one.mount === other.mount;
  return other.type === 'file' && holds(other, one) && one.mtime === other.mtime;
}
