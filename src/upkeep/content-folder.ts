import { existsSync, opendirSync, readdirSync, rmdirSync, statSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';

const SHARD = /^[0-9A-F]{2}$/;
const HASH = /^[0-9A-F]{40}$/;
const THUMBNAIL = /^([0-9A-F]{40})_\d+x\d+$/;

export interface Blob {
  readonly hash: string;
  readonly size: number;
  /** Unix seconds. */
  readonly modified: number;
}

function namesIn(folder: string, pattern: RegExp): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => pattern.test(name))
      .sort();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return [];
    throw error;
  }
}

/** The folder that holds a blob. */
export function shardOf(content: string, hash: string): string {
  return join(content, hash.slice(0, 2), hash.slice(2, 4));
}

/** Yields the blobs in hash order. A blob's path is `AB/CD/ABCD…`; other files are not Tucha's, and are ignored. */
export function* blobsIn(content: string): Generator<Blob> {
  for (const outer of namesIn(content, SHARD)) {
    for (const inner of namesIn(join(content, outer), SHARD)) {
      const shard = join(content, outer, inner);
      for (const hash of namesIn(shard, HASH)) {
        if (!hash.startsWith(outer + inner)) continue;
        const stats = statSync(join(shard, hash), { throwIfNoEntry: false });
        if (stats?.isFile()) yield { hash, size: stats.size, modified: Math.floor(stats.mtimeMs / 1000) };
      }
    }
  }
}

function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch {
    // The folder is not empty, or is a link or a mount point. Leaving it does no harm.
    return false;
  }
}

/**
 * Deletes blobs and the shard folders that become empty. `hashes` must be sorted, so that each folder is tried once.
 */
export function eraseBlobs(content: string, hashes: Iterable<string>, onErased: () => void): void {
  let previous: string | undefined;
  const leave = (): void => void (previous && removeIfEmpty(previous) && removeIfEmpty(dirname(previous)));
  for (const hash of hashes) {
    const shard = shardOf(content, hash);
    if (shard !== previous) leave();
    previous = shard;
    unlinkSync(join(shard, hash));
    onErased();
  }
  leave();
}

/** The folder is flat and can be huge, so it is read piece by piece. */
export function eraseThumbnails(folder: string, isErased: (hash: string) => boolean): void {
  if (!existsSync(folder)) return;
  const listing = opendirSync(folder);
  try {
    for (let entry = listing.readSync(); entry; entry = listing.readSync()) {
      const hash = THUMBNAIL.exec(entry.name)?.[1];
      if (hash && entry.isFile() && isErased(hash)) unlinkSync(join(folder, entry.name));
    }
  } finally {
    listing.closeSync();
  }
}
