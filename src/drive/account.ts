import type { LRUCache } from 'lru-cache';
import type { TuchaClient } from '../tucha/index.ts';
import type { Activities } from './activities.ts';
import type { Manifests } from './chunks/manifests.ts';
import type { ChunkReaders } from './chunks/readers.ts';
import type { Recovery } from './journal/recovery.ts';
import type { DriveOptions } from './options.ts';
import type { Trashes } from './past/trash.ts';
import type { Listings } from './tree/listings.ts';
import type { Shares } from './tree/shares.ts';
import type { UploadBudget } from './upload/budget.ts';

/** One of each for the whole gateway. */
export interface Services extends DriveOptions {
  readonly activities: Activities;
  readonly budget: UploadBudget;
  readonly chunkReaders: ChunkReaders;
  readonly listings: Listings;
  readonly manifests: Manifests;
  readonly recovery: Recovery;
  readonly shares: Shares;
  /** Hashes whose stored content was seen to be damaged. The next upload of one replaces it. */
  readonly suspects: LRUCache<string, true>;
  readonly trashes: Trashes;
}

/** A signed-in account, and all that working on its files takes. */
export interface Account extends Services {
  readonly email: string;
  readonly client: TuchaClient;
}
