import { countsOf, isFolder, type TuchaClient } from '../../tucha/index.ts';
import type { FolderItem, Item } from '../../tucha/types.ts';
import { DriveError } from '../errors.ts';

/** What the folders that one operation moves, copies or removes hold. Each is listed once, and never from memory. */
export class Contents {
  readonly #client: TuchaClient;
  readonly #items = new Map<string, readonly Item[]>();
  readonly #subfolders = new Map<string, readonly FolderItem[]>();
  /** The folders that were seen in their parent's listing, with Tucha's counts of them. */
  readonly #counted = new Map<string, FolderItem>();

  constructor(client: TuchaClient) {
    this.#client = client;
  }

  async items(home: string): Promise<readonly Item[]> {
    const items = await this.itemsIfThere(home);
    if (items) return items;
    throw new DriveError('conflict', 'Another client removed a folder that this needs. Nothing was changed.');
  }

  async itemsIfThere(home: string): Promise<readonly Item[] | undefined> {
    if (this.#items.has(home)) return this.#items.get(home);
    const items = (await this.#client.listWith(home, { expected: countsOf(this.#counted.get(home)) }))?.items;
    if (items) this.#items.set(home, items);
    if (items) this.#remember(home, items.filter(isFolder));
    return items;
  }

  /** The folders that were listed whole, by home. */
  get listed(): ReadonlyMap<string, readonly Item[]> {
    return this.#items;
  }

  async subfolders(home: string): Promise<readonly FolderItem[]> {
    return this.knownSubfolders(home) ?? this.#remember(home, (await this.#client.subfolders(home)) ?? []);
  }

  /** If no call is needed. Tucha's count of a folder leaves its mounts out (T10), and so may this. */
  knownSubfolders(home: string): readonly FolderItem[] | undefined {
    return this.#subfolders.get(home) ?? (this.#counted.get(home)?.folders === 0 ? [] : undefined);
  }

  #remember(home: string, folders: readonly FolderItem[]): readonly FolderItem[] {
    this.#subfolders.set(home, folders);
    for (const folder of folders) if (!folder.mount) this.#counted.set(folder.home, folder);
    return folders;
  }
}
