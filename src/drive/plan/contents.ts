import { countsOf, isFolder, type TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { DriveError } from '../errors.ts';

/**
 * The listings of the folders that one operation moves, copies or removes. Each folder is listed once, from Tucha and
 * never from the nodes.
 */
export class Contents {
  readonly #client: TuchaClient;
  readonly #items = new Map<string, readonly Item[]>();
  readonly #subfolders = new Map<string, readonly FolderItem[]>();
  /** The folders that were seen in their parent's listing, with Tucha's counts of them. */
  readonly #counted = new Map<string, FolderItem>();

  readonly #progress: { done: number };

  /** `progress` counts the items as they are listed. */
  constructor(client: TuchaClient, progress = { done: 0 }) {
    this.#progress = progress;
    this.#client = client;
  }

  async items(home: string): Promise<readonly Item[]> {
    const items = await this.itemsIfThere(home);
    if (items) return items;
    throw new DriveError('conflict', 'Another client removed a folder that this needs. Nothing was changed.', {
      code: 'folder-removed',
    });
  }

  async itemsIfThere(home: string): Promise<readonly Item[] | undefined> {
    if (this.#items.has(home)) return this.#items.get(home);
    const items = await this.#client.list(home, { expected: countsOf(this.#counted.get(home)) });
    if (items) this.#items.set(home, items);
    this.#progress.done += items?.length ?? 0;
    if (items) this.#remember(home, items.filter(isFolder));
    return items;
  }

  /** The folders that were listed whole, by home. */
  get listed(): ReadonlyMap<string, readonly Item[]> {
    return this.#items;
  }

  /** The homes of up to `most` folders below `top`, breadth first. */
  async nearestFolders(top: string, most: number): Promise<string[]> {
    const homes = [top];
    for (const home of homes) {
      const room = most + 1 - homes.length;
      if (room <= 0) break;
      const known = this.knownSubfolders(home);
      const page = known ?? (await this.#client.page(home, 0, room)).filter(isFolder);
      for (const folder of page.filter(({ mount }) => !mount).slice(0, room)) {
        this.#counted.set(folder.home, folder);
        homes.push(folder.home);
      }
    }
    return homes.slice(1);
  }

  /**
   * A folder's subfolders, if they are known without a call. Mounts may be missing, as Tucha's counts omit them (T10).
   */
  knownSubfolders(home: string): readonly FolderItem[] | undefined {
    return this.#subfolders.get(home) ?? (this.#counted.get(home)?.folders === 0 ? [] : undefined);
  }

  #remember(home: string, folders: readonly FolderItem[]): readonly FolderItem[] {
    this.#subfolders.set(home, folders);
    for (const folder of folders) if (!folder.mount) this.#counted.set(folder.home, folder);
    return folders;
  }
}
