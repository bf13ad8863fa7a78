import { LRUCache } from 'lru-cache';
import type { Entry } from '../../drive/types.ts';
import { LIMITS } from '../limits.ts';

const UNUSED_FOR_MS = 120_000;

export interface RenderedListing {
  /** The drive gives the same array for as long as the folder is unchanged. */
  readonly members: WeakRef<readonly Entry[]>;
  /** The XML before the members: the folder's own properties. */
  readonly head: string;
  readonly chunks: readonly Buffer[];
  readonly bytes: number;
}

/** Caches whole PROPFIND response bodies, exactly as they are sent. */
export class ListingCache {
  readonly #listings = new LRUCache<string, RenderedListing>({
    maxSize: LIMITS.listingCacheBytes,
    sizeCalculation: ({ bytes, head }, key) => 1000 + bytes + 2 * (head.length + key.length),
    ttl: UNUSED_FOR_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });
  /** Bytes collected from responses that are still being sent. They count towards the cache's size limit. */
  #pendingBytes = 0;
  /** Evicts a response once its members array is garbage-collected, as the response can never match again. */
  readonly #outdated = new FinalizationRegistry<string>((key) => {
    if (!this.#listings.peek(key)?.members.deref()) this.#listings.delete(key);
  });

  get(key: string, members: readonly Entry[], head: string): RenderedListing | undefined {
    const listing = this.#listings.get(key);
    if (listing?.members.deref() === members && listing.head === head) return listing;
    this.#listings.delete(key);
    return undefined;
  }

  /** Passes a response body through, and caches it if it completes and fits. */
  async *keep(
    key: string,
    members: readonly Entry[],
    head: string,
    body: AsyncIterable<Buffer>,
  ): AsyncGenerator<Buffer> {
    let chunks: Buffer[] | undefined = [];
    let bytes = 0;
    try {
      for await (const chunk of body) {
        if (chunks && this.#pendingBytes + chunk.length <= LIMITS.listingCacheBytes) {
          chunks.push(chunk);
          bytes += chunk.length;
          this.#pendingBytes += chunk.length;
          while (this.#listings.calculatedSize + this.#pendingBytes > LIMITS.listingCacheBytes) this.#listings.pop();
        } else {
          chunks = undefined;
          this.#pendingBytes -= bytes;
          bytes = 0;
        }
        yield chunk;
      }
      if (!chunks) return;
      this.#listings.set(key, { members: new WeakRef(members), head, chunks, bytes });
      this.#outdated.register(members, key);
    } finally {
      this.#pendingBytes -= bytes;
    }
  }

  clear(): void {
    this.#listings.clear();
  }
}
