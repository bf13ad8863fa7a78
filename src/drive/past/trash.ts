import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { State } from '../../state/index.ts';
import { PackedTrash, type TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { Flights } from '../basics/flights.ts';
import { mayBeManifest, wholeOf } from '../basics/layout.ts';
import { chunkFolderName } from '../basics/names.ts';
import { childOf } from '../paths.ts';
import type { PastChunks } from '../read/chunked.ts';
import type { News } from '../tree/news.ts';
import { type Deletion, Deletions } from './deletions.ts';

const MOST_CACHED_ENTRIES = 250_000;
const KEPT_MS = 60_000;
/** From this many entries on, Tucha takes over a tenth of a second to list the trash. */
const MANY_ENTRIES = 5000;

/** The cached trash listings of all accounts, keyed by email. */
export class TrashCache {
  readonly flights = new Flights<Deletions>();
  readonly tidied = new LRUCache<string, true>({ ...atMost(10_000), ttl: 86_400_000 });
  readonly known = new LRUCache<string, { readonly asked: number; readonly deletions: Deletions }>({
    maxSize: MOST_CACHED_ENTRIES,
    // Cap the size, so that a trash larger than the whole cache can still be cached.
    sizeCalculation: ({ deletions }) => Math.min(deletions.entries + 1, MOST_CACHED_ENTRIES),
    ttl: KEPT_MS,
    ttlAutopurge: true,
  });
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'trash' | 'contents'>;
  readonly news: News;
  readonly cache: TrashCache;
}

/** Returns the key under which a restored entry is hidden. Tucha cannot delete a single trash entry. */
export function restoredKey({ id }: Deletion): string {
  return hash('sha256', id);
}

/** One account's trash. */
export class Trash {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Lists the trash if old removals are recorded, so that the nodes of entries that have left it can be pruned. Tries
   * at most once a day.
   */
  async tidy(): Promise<void> {
    const { client, state, cache } = this.#parts;
    if (cache.tidied.has(client.email)) return;
    cache.tidied.set(client.email, true);
    if (await state.trash.hasOld(client.email)) await this.deletions(now());
  }

  /** Returns the grouped trash, from a listing no older than `since` or the gateway's last write to the account. */
  async deletions(since: number): Promise<Deletions> {
    const { client, state, news, cache } = this.#parts;
    const { email } = client;
    const earliest = Math.max(since, news.lastWrite(email));
    const known = cache.known.get(email);
    if (known && known.asked >= earliest) return known.deletions;
    return cache.flights.join(email, earliest, async (asked) => {
      // Drop the old listing first, as holding two large listings would double the memory.
      this.forget();
      const removals = await state.trash.removals(email);
      const deletions = await Deletions.of(await client.trash(() => new PackedTrash()), removals);
      await state.trash.forget(email, deletions.outdated);
      cache.known.set(email, { asked, deletions });
      return deletions;
    });
  }

  /**
   * Returns the cached listing of a large trash, which is fresh enough for opening its entries. Undefined for a small
   * trash.
   */
  lately(): Deletions | undefined {
    const { deletions } = this.#parts.cache.known.get(this.#parts.client.email) ?? {};
    return deletions && deletions.entries >= MANY_ENTRIES ? deletions : undefined;
  }

  forget(): void {
    this.#parts.cache.known.delete(this.#parts.client.email);
  }

  /**
   * Finds the chunks of a deleted or replaced file: in the stored chunk list, or else in the trash and in `folderHome`.
   */
  async chunksOf(
    file: FileItem,
    folderHome: string,
    deletions: () => Promise<Deletions> | Deletions,
  ): Promise<PastChunks | undefined> {
    if (!mayBeManifest(file)) return undefined;
    const name = chunkFolderName(file.hash);
    const home = childOf(folderHome, name);
    const noted = await this.#parts.state.contents.chunks(file.hash);
    const found = noted ?? [...(await deletions()).chunks(name), ...((await this.#parts.client.list(home)) ?? [])];
    const items = [...new Map(found.map((item) => [item.name, item])).values()];
    const whole = wholeOf(items);
    return whole && { folder: { type: 'folder', name, home, mount: false }, items, whole };
  }
}
