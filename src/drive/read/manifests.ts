import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { FileItem } from '../../tucha/types.ts';
import { type Manifest, parseManifest } from '../basics/layout.ts';
import { isDriveError } from '../errors.ts';
import type { Downloads } from './downloads.ts';

/** Parsed manifests by hash, for all accounts. False marks an ordinary file. */
export type ManifestCache = LRUCache<string, Manifest | false>;

export function newManifestCache(): ManifestCache {
  return new LRUCache(atMost(50_000));
}

interface Parts {
  readonly downloads: Downloads;
  readonly cache: ManifestCache;
}

/** Reads the manifests of chunked files, each once. */
export class Manifests {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Undefined for an ordinary file, and for a damaged file, so that it does not make its folder's listing fail. */
  async read(item: FileItem): Promise<Manifest | undefined> {
    const { cache, downloads } = this.#parts;
    try {
      return (cache.get(item.hash) ?? this.remember(item.hash, await downloads.readSmall(item))) || undefined;
    } catch (error) {
      if (isDriveError(error, 'damaged')) return undefined;
      throw error;
    }
  }

  remember(hash: string, bytes: Buffer): Manifest | false {
    const manifest = parseManifest(bytes) ?? false;
    this.#parts.cache.set(hash, manifest);
    return manifest;
  }
}
