import { LRUCache } from 'lru-cache';
import { Activities } from '../basics/activities.ts';
import type { Blocklist, Suspects } from '../basics/content.ts';
import { Flights } from '../basics/flights.ts';
import { Retries } from '../basics/retry.ts';
import { Backlog } from '../journal/backlog.ts';
import { Recoveries } from '../journal/recovery.ts';
import { Sweeps } from '../journal/sweeps.ts';
import type { DriveOptions } from '../options.ts';
import { TrashCache } from '../past/trash.ts';
import { ChunkReaders } from '../read/chunk-readers.ts';
import { newManifestCache } from '../read/manifests.ts';
import { Spaces } from '../read/space.ts';
import { Confirmations } from '../tree/confirmations.ts';
import { FolderDates } from '../tree/folder-dates.ts';
import type { Listing } from '../tree/listing.ts';
import { Memory } from '../tree/memory.ts';
import { News } from '../tree/news.ts';
import type { Excerpt } from '../tree/placement.ts';
import { Shares } from '../tree/shares.ts';
import type { Sighting } from '../tree/witness.ts';
import { UploadBudget } from '../upload/budget.ts';
import { newListedTags } from '../watch/syncing.ts';
import { Watcher } from '../watch/watcher.ts';

/** What all the accounts of one gateway have in common. */
export interface Shared extends DriveOptions {
  readonly activities: Activities;
  readonly clock: () => number;
  readonly blocklist: Blocklist;
  readonly suspects: Suspects;
  readonly retries: Retries;
  readonly news: News;
  readonly confirmations: Confirmations;
  readonly memory: Memory;
  readonly listings: Flights<Listing | undefined>;
  readonly sightings: Flights<Sighting>;
  readonly excerpts: Flights<Excerpt>;
  readonly folderDates: FolderDates;
  readonly shares: Shares;
  readonly spaces: Spaces;
  readonly manifestCache: ReturnType<typeof newManifestCache>;
  readonly trashCache: TrashCache;
  readonly chunkReaders: ChunkReaders;
  readonly backlog: Backlog;
  readonly recoveries: Recoveries;
  readonly sweeps: Sweeps;
  readonly budget: UploadBudget;
  readonly watcher: Watcher;
  readonly listedTags: ReturnType<typeof newListedTags>;
}

export function buildShared(options: DriveOptions): Shared {
  const { state, log, metrics, cacheMs, clock = Date.now, watchShare = 0 } = options;
  const news = new News(state.cluster);
  const confirmations = new Confirmations();
  const everyMs = Math.max(2 * cacheMs, 200);
  return {
    ...options,
    activities: new Activities(),
    clock,
    blocklist: (hash) => options.blockReason?.(hash),
    suspects: new LRUCache<string, true>({ max: 10_000 }),
    retries: new Retries(options.retryMs, metrics),
    news,
    confirmations,
    memory: new Memory({ store: state.tree, news, confirmations }),
    listings: new Flights(),
    sightings: new Flights(),
    excerpts: new Flights(),
    folderDates: new FolderDates(state),
    shares: new Shares({ state, news, cacheMs }),
    spaces: new Spaces({ news, cacheMs }),
    manifestCache: newManifestCache(),
    trashCache: new TrashCache(),
    chunkReaders: new ChunkReaders(),
    backlog: new Backlog(state.journal),
    recoveries: new Recoveries(),
    sweeps: new Sweeps({ state, log }),
    budget: new UploadBudget(options.uploadBudget),
    watcher: new Watcher({ share: watchShare, everyMs, peers: () => state.peers(), clock, log }),
    listedTags: newListedTags(),
  };
}
