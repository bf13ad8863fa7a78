import type { ByteRange, FileItem } from '../../tucha/types.ts';
import { areChunksOf, chunksAmong, isManifest, mayBeManifest } from '../basics/layout.ts';
import { DriveError } from '../errors.ts';
import { openChunks } from '../read/chunked.ts';
import type { Downloads } from '../read/downloads.ts';
import type { Body } from '../types.ts';
import type { PastItem } from './item.ts';

/** Reads the content of deleted files and old versions. */
export class PastContent {
  readonly #downloads: Downloads;

  /** `downloads` must be able to fetch content that no live file has. */
  constructor(downloads: Downloads) {
    this.#downloads = downloads;
  }

  async open(found: PastItem, range: ByteRange | undefined): Promise<Body> {
    await this.assertWhole(found);
    if (found.chunks) return openChunks(this.#downloads, chunksAmong(found.chunks.items), range);
    return this.#downloads.open(found.item as FileItem, range);
  }

  /**
   * Throws if the item is a chunked file whose chunks are missing. Without chunks, only reading the file shows whether
   * it is a manifest.
   */
  async assertWhole({ item, entry, chunks }: PastItem): Promise<void> {
    if (!item || !mayBeManifest(item)) return;
    if (chunks ? areChunksOf(item, chunks.whole, chunks.items) : !isManifest(await this.#downloads.readSmall(item)))
      return;
    throw new DriveError('damaged', `The chunks of "${entry.name}" are neither in the trash nor where it was.`, {
      code: 'chunks-gone',
      args: [entry.name],
    });
  }
}
