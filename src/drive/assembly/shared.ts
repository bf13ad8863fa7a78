import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { Checksums } from '../../state/index.ts';
import { Activities } from '../basics/activities.ts';
import { Budget } from '../basics/budget.ts';
import type { Blocklist } from '../basics/content.ts';
import { Flights } from '../basics/flights.ts';
import { Retries } from '../basics/retry.ts';
import { Backlog } from '../journal/backlog.ts';
import { Recoveries } from '../journal/recovery.ts';
import { Sweeps } from '../journal/sweeps.ts';
import type { ConfirmedLocks } from '../operations/binding-locks.ts';
import type { DriveOptions } from '../options.ts';
import { TrashCache } from '../past/trash.ts';
import { ChunkReaders } from '../read/chunk-readers.ts';
import type { ChunkLists } from '../read/chunked.ts';
import { newChunkLists } from '../read/chunked.ts';
import type { Verified } from '../read/downloads.ts';
import { newVerified } from '../read/downloads.ts';
import type { ManifestCache } from '../read/manifests.ts';
import { newManifestCache } from '../read/manifests.ts';
import type { SizeCache } from '../read/sizes.ts';
import { newSizeCache } from '../read/sizes.ts';
import { Spaces } from '../read/space.ts';
import { MOST_PIXELS } from '../read/thumbnail.ts';
import { Turns } from '../read/turns.ts';
import type { Answer } from '../tree/confirmer.ts';
import { Freshness } from '../tree/freshness.ts';
import { News } from '../tree/news.ts';
import { Shares } from '../tree/shares.ts';
import { Learners } from '../watch/learners.ts';
import { Watcher } from '../watch/watcher.ts';

/** The caches, limits and services that all accounts of one gateway share. */
export interface Shared extends DriveOptions {
  readonly activities: Activities;
  readonly clock: () => number;
  readonly blocklist: Blocklist;
  readonly verified: Verified;
  readonly verifyings: Flights<boolean>;
  readonly summings: Flights<Checksums>;
  readonly confirmedLocks: ConfirmedLocks;
  readonly retries: Retries;
  readonly news: News;
  readonly freshness: Freshness;
  readonly listings: Flights<void>;
  readonly answers: Flights<Answer>;
  readonly shares: Shares;
  readonly spaces: Spaces;
  readonly manifestCache: ManifestCache;
  readonly chunkLists: ChunkLists;
  readonly sizeCache: SizeCache;
  readonly trashCache: TrashCache;
  readonly chunkReaders: ChunkReaders;
  readonly backlog: Backlog;
  readonly recoveries: Recoveries;
  readonly sweeps: Sweeps;
  readonly budget: Budget;
  readonly pixels: Budget;
  readonly turns: Turns;
  readonly learners: Learners;
  readonly watcher: Watcher;
}

export function buildShared(options: DriveOptions): Shared {
  const { state, log, metrics, cacheMs, clock = Date.now, watchShare = 0 } = options;
  const news = new News(state.cluster);
  const retries = new Retries(options.retryMs, metrics);
  const everyMs = Math.max(2 * cacheMs, 200);
  return {
    ...options,
    activities: new Activities(state.cluster),
    clock,
    blocklist: (hash) => options.blockReason?.(hash),
    verified: newVerified(),
    verifyings: new Flights(),
    summings: new Flights(),
    confirmedLocks: new LRUCache(atMost(10_000)),
    retries,
    news,
    freshness: new Freshness(news),
    listings: new Flights(),
    answers: new Flights(),
    shares: new Shares({ state, news, retries, cacheMs }),
    spaces: new Spaces({ news, cacheMs }),
    manifestCache: newManifestCache(),
    chunkLists: newChunkLists(),
    sizeCache: newSizeCache(),
    trashCache: new TrashCache(),
    chunkReaders: new ChunkReaders(),
    backlog: new Backlog(state.journal),
    recoveries: new Recoveries(),
    sweeps: new Sweeps({ state, log }),
    budget: new Budget(options.uploadBudget),
    pixels: new Budget(MOST_PIXELS),
    turns: new Turns(),
    learners: new Learners({ log }),
    watcher: new Watcher({ share: watchShare, everyMs, peers: () => state.peers(), clock, log }),
  };
}
