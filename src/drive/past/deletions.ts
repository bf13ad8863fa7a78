import type { Removal } from '../../state/index.ts';
import type { PackedTrash } from '../../tucha/index.ts';
import type { FileItem, TrashItem } from '../../tucha/types.ts';
import { EMPTY_CONTENT, holds } from '../basics/content.ts';
import { isChunkFolderName, isInternal } from '../basics/names.ts';
import { forEachInTurns } from '../basics/series.ts';
import { DELETION_PAUSE_SECONDS, nameOf, namesOf, parentOf } from '../paths.ts';

export interface Deletion {
  readonly item: TrashItem;
  /** An id that stays the same in every listing of the trash. */
  readonly id: string;
  /** Set for a folder: the entry numbers of its children, by name. */
  readonly children?: ReadonlyMap<string, number>;
  /** Set if the gateway itself deleted this very entry. */
  readonly removal?: Removal;
}

/** The state that grouping carries from earlier trash entries to later ones. */
interface Earlier {
  second: number;
  /** Entries since the last pause in deletions that belong to no deleted folder yet, keyed by their parent's home. */
  readonly loose: Map<string, number[]>;
  /** Folders since the last pause in deletions that Tucha removed together with their items, keyed by home. */
  readonly lastSwept: Map<string, number>;
  /** The folders deleted in `second`, and the count of entries deleted in it (`namesakes`), both keyed by home. */
  readonly folders: Map<string, number>;
  readonly namesakes: Map<string, number>;
}

const [PART, SHOWN, HIDDEN] = [0, 1, 2];

/**
 * Groups Tucha's flat trash (T12) into the files and folders that users deleted. An entry's number is its index in the
 * listing.
 */
export class Deletions {
  /** The numbers of the top-level entries, which are not part of a deleted folder, oldest first. */
  tops: readonly number[] = [];
  /** The ids of the gateway's removals that the trash no longer has. */
  outdated: readonly string[] = [];
  /** The gateway's own removals, keyed by entry number. */
  readonly removals = new Map<number, Removal>();
  readonly #items: PackedTrash;
  readonly #times: number[] = [];
  /**
   * Each entry's role: PART if Tucha removed it along with a folder, SHOWN if it is a top-level entry, or HIDDEN if it
   * was deleted separately but is grouped under a folder or repeats another entry.
   */
  readonly #roles: Uint8Array;
  readonly #children = new Map<number, Map<string, number>>();
  /** The rank (2, 3, ...) of each entry that has the same home and second as an earlier entry. */
  readonly #ranks = new Map<number, number>();
  /** The entry numbers of deleted chunks, keyed by the name of their chunk folder. */
  readonly #chunks = new Map<string, number[]>();

  private constructor(items: PackedTrash) {
    this.#items = items;
    this.#roles = new Uint8Array(items.length);
  }

  /**
   * Groups a trash listing. `removals` are the gateway's own, oldest first, and must have been read before the listing.
   */
  static async of(items: PackedTrash, removals: ReadonlyMap<string, Removal> = new Map()): Promise<Deletions> {
    const deletions = new Deletions(items);
    await forEachInTurns(items, ({ deletedAt }) => deletions.#times.push(deletedAt));
    // The sort is stable, and within a second Tucha lists in the order of deletion.
    const order = [...deletions.#times.keys()].sort((one, other) => deletions.timeOf(one) - deletions.timeOf(other));
    if (removals.size > 0) await deletions.#match(order, removals);
    const [loose, lastSwept, folders, namesakes] = [new Map(), new Map(), new Map(), new Map()];
    const earlier: Earlier = { second: 0, loose, lastSwept, folders, namesakes };
    await forEachInTurns(order, (number) => deletions.#add(number, earlier));
    deletions.tops = order.filter((number) => deletions.#roles[number] === SHOWN);
    return deletions;
  }

  get entries(): number {
    return this.#items.length;
  }

  at(number: number): Deletion {
    const item = this.#items.at(number);
    const id = `${this.#ranks.get(number) ?? 1} ${item.deletedAt} ${item.home}`;
    return { item, id, children: this.#children.get(number), removal: this.removals.get(number) };
  }

  timeOf(number: number): number {
    return this.#times[number] as number;
  }

  /** Returns the deleted files of the chunk folders with this name, keeping the newest file of each name. */
  chunks(folderName: string): FileItem[] {
    const items = (this.#chunks.get(folderName) ?? []).map((number) => this.#items.at(number) as FileItem);
    return [...new Map(items.map((item) => [item.name, item])).values()];
  }

  /**
   * Pairs each removal with the first unpaired entry that matches its home, content and time. The rest become
   * `outdated`.
   */
  async #match(order: readonly number[], removals: ReadonlyMap<string, Removal>): Promise<void> {
    const byHome = new Map<string, [string, Removal][]>();
    await forEachInTurns(removals, (one) => append(byHome, one[1].home, one));
    await forEachInTurns(order, (number) => {
      const item = this.#items.at(number);
      const waiting = item.deletedFrom === parentOf(item.home) ? byHome.get(item.home) : undefined;
      const at = waiting?.findIndex(([, removal]) => isEntryOf(removal, item)) ?? -1;
      if (at !== -1) for (const [, removal] of waiting?.splice(at, 1) ?? []) this.removals.set(number, removal);
    });
    this.outdated = [...byHome.values()].flat().map(([id]) => id);
  }

  #add(number: number, earlier: Earlier): void {
    const item = this.#items.at(number);
    const { home, deletedAt } = item;
    const parent = parentOf(home);
    moveOn(earlier, deletedAt);
    if (item.type === 'file' && isChunkFolderName(nameOf(parent))) append(this.#chunks, nameOf(parent), number);
    if (isInternal(item) || namesOf(home).some(isChunkFolderName)) return;
    const rank = (earlier.namesakes.get(home) ?? 0) + 1;
    earlier.namesakes.set(home, rank);
    if (rank > 1) this.#ranks.set(number, rank);
    const removal = this.removals.get(number);
    if (removal && !removal.node) return;
    if (item.type === 'folder' || (removal && !removal.hash)) this.#children.set(number, new Map());
    if (item.deletedFrom === parent) this.#addTop(number, item, earlier);
    else this.#addSwept(number, item, earlier);
    if (this.#children.has(number)) earlier.folders.set(home, number);
  }

  #addTop(number: number, item: TrashItem, { loose, lastSwept }: Earlier): void {
    const parent = parentOf(item.home);
    // A folder with a look-alike is removed as an empty file (T2), so an empty file with children is a folder too.
    if (item.type === 'folder' || item.size === 0) this.#adopt(number, loose.get(item.home) ?? []);
    loose.delete(item.home);
    append(loose, parent, number);
    // A deleted folder's ghosts (T15) are removed just after the folder. Hide those duplicate entries.
    const namesake = this.#children.get(lastSwept.get(parent) ?? -1)?.get(item.name);
    const swept = namesake === undefined ? undefined : this.#items.at(namesake);
    const isEcho = swept && (swept.type === 'file' ? holds(item, swept) : item.type === 'folder');
    this.#roles[number] = isEcho ? HIDDEN : SHOWN;
  }

  /**
   * Adds an entry that Tucha removed along with a folder. If the entry's own parent was not deleted, the entry is from
   * a live look-alike (T2) and is ignored.
   */
  #addSwept(number: number, { home, name }: TrashItem, { folders, lastSwept }: Earlier): void {
    const folder = folders.get(parentOf(home));
    if (folder === undefined) return;
    lastSwept.set(parentOf(home), folder);
    const siblings = this.#children.get(folder);
    const displaced = siblings?.get(name);
    if (displaced !== undefined && this.#roles[displaced] !== PART) this.#roles[displaced] = SHOWN;
    siblings?.set(name, number);
  }

  #adopt(folder: number, inside: readonly number[]): void {
    if (inside.length === 0) return;
    const children = this.#children.get(folder) ?? new Map<string, number>();
    this.#children.set(folder, children);
    for (const child of inside.toReversed()) {
      const { name } = this.#items.at(child);
      if (children.has(name)) continue;
      children.set(name, child);
      this.#roles[child] = HIDDEN;
    }
  }
}

/**
 * Whether a trash entry matches a removal's content and time. A folder with a look-alike appears as an empty file (T2).
 */
function isEntryOf({ hash, from, to }: Removal, item: TrashItem): boolean {
  const isSame = item.type === 'file' ? item.hash === (hash ?? EMPTY_CONTENT.hash) : hash === undefined;
  return isSame && from <= item.deletedAt && item.deletedAt <= to;
}

function moveOn(earlier: Earlier, second: number): void {
  if (second === earlier.second) return;
  const isPause = second - earlier.second > DELETION_PAUSE_SECONDS;
  for (const map of [earlier.folders, earlier.namesakes, ...(isPause ? [earlier.loose, earlier.lastSwept] : [])])
    map.clear();
  earlier.second = second;
}

function append<Value>(lists: Map<string, Value[]>, key: string, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
