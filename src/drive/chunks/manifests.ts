import { LRUCache } from 'lru-cache';
import type { FileItem } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { readSmall } from '../download/content.ts';
import { isDriveError } from '../errors.ts';
import { type Manifest, parseManifest } from './manifest.ts';

/** Manifests by their hash, so that each is downloaded once. */
export class Manifests {
  readonly #known = new LRUCache<string, Manifest | false>({ max: 50_000 });

  /** Undefined for an ordinary file, and for one that cannot be read: that fails by itself, and not its folder. */
  async read(account: Account, item: FileItem): Promise<Manifest | undefined> {
    try {
      const manifest = this.#known.get(item.hash) ?? this.remember(item.hash, await readSmall(account, item));
      return manifest || undefined;
    } catch (error) {
      if (isDriveError(error, 'damaged')) return undefined;
      throw error;
    }
  }

  remember(hash: string, bytes: Buffer): Manifest | false {
    const manifest = parseManifest(bytes) ?? false;
    this.#known.set(hash, manifest);
    return manifest;
  }
}
