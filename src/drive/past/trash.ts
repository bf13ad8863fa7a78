import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Place } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Content, FileItem, FolderItem, Item } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { mayBeManifest, wholeOf } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { childOf, TRASH_FOLDER } from '../paths.ts';
import type { News } from '../tree/news.ts';
import { type Deletion, groupTrash, type TrashContents } from './deletions.ts';

const MOST_CACHED_ITEMS = 100_000;

/** By account. */
export type TrashCache = LRUCache<string, { readonly asked: number; readonly contents: TrashContents }>;

export function newTrashCache(): TrashCache {
  return new LRUCache({ maxSize: MOST_CACHED_ITEMS });
}

export interface PastChunks {
  readonly folder: FolderItem;
  readonly items: readonly Item[];
  readonly whole: Content;
}

interface Parts {
  readonly client: TuchaClient;
  readonly news: News;
  readonly cache: TrashCache;
}

/** One account's trash, as it was no earlier than `since`. */
export class Trash {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The folder of the marks that hide what was moved out, as Tucha cannot drop one entry. */
  get marks(): Place {
    return { owner: this.#parts.client.email, path: TRASH_FOLDER };
  }

  markOf({ id }: Deletion): Place {
    return { ...this.marks, path: childOf(TRASH_FOLDER, hash('sha256', id)) };
  }

  async contents(since: number): Promise<TrashContents> {
    const { client, news, cache } = this.#parts;
    const cached = cache.get(client.email);
    if (cached && cached.asked >= Math.max(since, news.lastWrite(client.email))) return cached.contents;
    const asked = now();
    const items = await client.trash();
    const contents = groupTrash(items);
    cache.set(client.email, { asked, contents }, { size: items.length + 1 });
    return contents;
  }

  /** The chunks of a file that is gone: still beside where it was, if another file shares them, or else in here. */
  async chunksOf(file: FileItem, folderHome: string, since: number): Promise<PastChunks | undefined> {
    if (!mayBeManifest(file)) return undefined;
    const name = chunkFolderName(file.hash);
    const home = childOf(folderHome, name);
    const byName = new Map<string, Item>((await this.contents(since)).chunks.get(name));
    for (const item of (await this.#parts.client.list(home)) ?? []) byName.set(item.name, item);
    const items = [...byName.values()];
    const whole = wholeOf(items);
    return whole && { folder: { type: 'folder', name, home, mount: false }, items, whole };
  }
}
