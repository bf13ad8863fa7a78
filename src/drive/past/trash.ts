import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Place } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Content, FileItem, FolderItem, Item } from '../../tucha/types.ts';
import { Flights } from '../basics/flights.ts';
import { mayBeManifest, wholeOf } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { childOf, TRASH_FOLDER } from '../paths.ts';
import type { News } from '../tree/news.ts';
import { type Deletion, Deletions } from './deletions.ts';

const MOST_CACHED_ENTRIES = 250_000;
const KEPT_MS = 60_000;
/** Tucha takes over a tenth of a second to list so many. */
const MANY_ENTRIES = 5000;

/** By account. */
export class TrashCache {
  readonly flights = new Flights<Deletions>();
  readonly known = new LRUCache<string, { readonly asked: number; readonly deletions: Deletions }>({
    maxSize: MOST_CACHED_ENTRIES,
    // A trash that is larger than the whole cache is kept alone.
    sizeCalculation: ({ deletions }) => Math.min(deletions.entries + 1, MOST_CACHED_ENTRIES),
    ttl: KEPT_MS,
    ttlAutopurge: true,
  });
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

/** One account's trash. */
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

  /** As it was no earlier than `since`, and after our own last write. */
  async deletions(since: number): Promise<Deletions> {
    const { client, news, cache } = this.#parts;
    const { email } = client;
    const earliest = Math.max(since, news.lastWrite(email));
    const known = cache.known.get(email);
    if (known && known.asked >= earliest) return known.deletions;
    return cache.flights.join(email, earliest, async (asked) => {
      // Two large ones at once would double the memory.
      this.forget();
      const deletions = await Deletions.of(await client.packedTrash());
      cache.known.set(email, { asked, deletions });
      return deletions;
    });
  }

  /** A large trash as it was last listed. That will do to open what is in it. */
  lately(): Deletions | undefined {
    const { deletions } = this.#parts.cache.known.get(this.#parts.client.email) ?? {};
    return deletions && deletions.entries >= MANY_ENTRIES ? deletions : undefined;
  }

  forget(): void {
    this.#parts.cache.known.delete(this.#parts.client.email);
  }

  /** The chunks of a file that is gone: still beside where it was, if another file shares them, or else in here. */
  async chunksOf(
    file: FileItem,
    folderHome: string,
    deletions: () => Promise<Deletions> | Deletions,
  ): Promise<PastChunks | undefined> {
    if (!mayBeManifest(file)) return undefined;
    const name = chunkFolderName(file.hash);
    const home = childOf(folderHome, name);
    const deleted = (await deletions()).chunks(name);
    const live = (await this.#parts.client.list(home)) ?? [];
    const items = [...new Map([...deleted, ...live].map((item) => [item.name, item])).values()];
    const whole = wholeOf(items);
    return whole && { folder: { type: 'folder', name, home, mount: false }, items, whole };
  }
}
