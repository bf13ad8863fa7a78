import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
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
/** Tucha takes over a tenth of a second to list so many. */
const MANY_ENTRIES = 5000;

/** By account. */
export class TrashCache {
  readonly flights = new Flights<Deletions>();
  readonly tidied = new LRUCache<string, true>({ max: 10_000, ttl: 86_400_000 });
  readonly known = new LRUCache<string, { readonly asked: number; readonly deletions: Deletions }>({
    maxSize: MOST_CACHED_ENTRIES,
    // A trash that is larger than the whole cache is kept alone.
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

/** What hides an entry that was moved out, as Tucha cannot drop a single one. */
export function restoredKey({ id }: Deletion): string {
  return hash('sha256', id);
}

/** One account's trash. */
export class Trash {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Lets go of the nodes of old deletions that have left the trash, if that was not tried within a day. */
  async tidy(): Promise<void> {
    const { client, state, cache } = this.#parts;
    if (cache.tidied.has(client.email)) return;
    cache.tidied.set(client.email, true);
    if (await state.trash.hasOld(client.email)) await this.deletions(now());
  }

  /** As it was no earlier than `since`, and after our own last write. */
  async deletions(since: number): Promise<Deletions> {
    const { client, state, news, cache } = this.#parts;
    const { email } = client;
    const earliest = Math.max(since, news.lastWrite(email));
    const known = cache.known.get(email);
    if (known && known.asked >= earliest) return known.deletions;
    return cache.flights.join(email, earliest, async (asked) => {
      // Two large ones at once would double the memory.
      this.forget();
      const removals = await state.trash.removals(email);
      const deletions = await Deletions.of(await client.trash(() => new PackedTrash()), removals);
      await state.trash.forget(email, deletions.outdated);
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

  /** The chunks of a file that is gone: as the gateway noted them, or else from beside where it was and from in here. */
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
