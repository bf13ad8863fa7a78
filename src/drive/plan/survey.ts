import type { TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { DriveError } from '../errors.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import { LikePattern } from './like-pattern.ts';

/** A `%` in a path can match anywhere. Past this many folders we stop looking, and take the slow safe way. */
const MOST_FOLDERS_SEARCHED = 200;

/** Fresh listings for planning one operation. Each is fetched once, straight from Tucha. */
export class Survey {
  readonly #client: TuchaClient;
  readonly #items = new Map<string, readonly Item[]>();
  readonly #folders = new Map<string, readonly FolderItem[]>();
  /** The folders that the plan will add, by their parent. */
  readonly #expected = new Map<string, FolderItem[]>();
  /** Those of them that come with subfolders which nobody has listed. */
  readonly #brought = new Set<string>();

  constructor(client: TuchaClient) {
    this.#client = client;
  }

  async items(home: string): Promise<readonly Item[]> {
    let items = this.#items.get(home);
    if (!items) {
      items = await this.#client.list(home);
      if (!items)
        throw new DriveError('conflict', 'Another client removed a folder that this needs. Nothing was changed.');
      this.#items.set(home, items);
      if (!this.#folders.has(home)) this.#remember(home, items.filter(isFolder));
    }
    return items;
  }

  async folders(home: string): Promise<readonly FolderItem[]> {
    return this.#folders.get(home) ?? this.#remember(home, (await this.#client.subfolders(home)) ?? []);
  }

  /** Counts a folder that the plan will create, or move in with all that it holds, among later steps' look-alikes. */
  expectFolder(home: string, isLeaf: boolean): void {
    const siblings = this.#expected.get(parentOf(home)) ?? [];
    siblings.push({ type: 'folder', name: nameOf(home), home, mount: false });
    this.#expected.set(parentOf(home), siblings);
    if (!isLeaf) this.#brought.add(home);
    else if (!this.#folders.has(home)) this.#folders.set(home, []);
  }

  /** Whether Tucha might take another folder's descendants for those of this path (T2). */
  async mayHaveLookAlike(home: string): Promise<boolean> {
    if (home.includes('\0')) return true;
    const pattern = new LikePattern(home);
    const pending = [{ home: '/', states: pattern.advance(pattern.start, '/') }];
    for (let searched = 0; pending.length > 0; searched++) {
      if (searched === MOST_FOLDERS_SEARCHED) return true;
      const parent = pending.pop() as (typeof pending)[number];
      if (this.#brought.has(parent.home)) return true;
      for (const folder of [...(await this.folders(parent.home)), ...(this.#expected.get(parent.home) ?? [])]) {
        if (folder.home === home || folder.mount) continue;
        const states =
          folder.home === childOf(parent.home, folder.name)
            ? pattern.advance(parent.states, folder.name)
            : pattern.advance(pattern.start, folder.home);
        if (pattern.accepts(states)) return true;
        const below = pattern.advance(states, '/');
        if (below.length > 0) pending.push({ home: folder.home, states: below });
      }
    }
    return false;
  }

  #remember(home: string, folders: readonly FolderItem[]): readonly FolderItem[] {
    this.#folders.set(home, folders);
    // Tucha counts each folder's subfolders, which spares us a call for every leaf.
    for (const folder of folders) {
      const isLeaf = folder.folders === 0 && !this.#folders.has(folder.home);
      if (isLeaf) this.#folders.set(folder.home, []);
    }
    return folders;
  }
}

function isFolder(item: Item): item is FolderItem {
  return item.type === 'folder';
}
