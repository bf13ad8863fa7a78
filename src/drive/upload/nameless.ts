import type { Metrics } from '../../metrics.ts';
import type { Cluster, ContentStore } from '../../state/index.ts';
import { fileAt } from '../basics/content.ts';
import type { Retries } from '../basics/retry.ts';
import { isDriveError } from '../errors.ts';
import type { Downloads } from '../read/downloads.ts';
import type { StoreChunk } from './chunks.ts';

interface Parts {
  readonly cluster: Cluster;
  readonly namelessDownloads: Downloads;
  readonly contents: ContentStore;
  readonly retries: Retries;
  readonly metrics: Metrics;
}

/** Uploads content to Tucha without adding a file for it, which uses nobody's quota (T11). */
export function createStoreNameless({ cluster, namelessDownloads, contents, retries, metrics }: Parts): StoreChunk {
  return async (payload) => {
    const { hash, size } = payload.content;
    const isHeld = await namelessDownloads.isSound(fileAt(hash, payload.content)).catch((error: unknown) => {
      if (isDriveError(error, 'reclaimed', 'no-space')) return false;
      throw error;
    });
    if (isHeld) return metrics.bytesSaved.inc(size);
    const release = await cluster.claim('content', [{ key: hash, exclusive: true }]);
    await retries.run(() => payload.send()).finally(release);
    await contents.noteDamage(hash, false);
  };
}
