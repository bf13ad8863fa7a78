import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { TuchaClient } from '../tucha/index.ts';
import type { Services } from './account.ts';
import { Activities } from './activities.ts';
import { Manifests } from './chunks/manifests.ts';
import { ChunkReaders } from './chunks/readers.ts';
import { createDrive } from './drive.ts';
import { Recovery } from './journal/recovery.ts';
import type { DriveOptions } from './options.ts';
import { Trashes } from './past/trash.ts';
import { Listings } from './tree/listings.ts';
import { Shares } from './tree/shares.ts';
import type { Activity, Drive, Scope } from './types.ts';
import { UploadBudget } from './upload/budget.ts';

/** The drives of one gateway, and what they share. */
export class Drives {
  readonly #services: Services;

  constructor(options: DriveOptions) {
    this.#services = {
      ...options,
      activities: new Activities(),
      budget: new UploadBudget(options.uploadBudget),
      chunkReaders: new ChunkReaders(),
      listings: new Listings(options.state.cluster),
      manifests: new Manifests(),
      recovery: new Recovery(),
      shares: new Shares(),
      suspects: new LRUCache({ max: 10_000 }),
      trashes: new Trashes(),
    };
  }

  /** Clears away the spool files of an earlier run. */
  async start(): Promise<void> {
    const { spoolDir } = this.#services;
    await mkdir(spoolDir, { recursive: true, mode: 0o700 });
    // The folder itself stays, as it may be a mount point.
    for (const name of await readdir(spoolDir)) await rm(join(spoolDir, name), { recursive: true, force: true });
  }

  open(client: TuchaClient, scope: Scope): Drive {
    return createDrive({ account: { ...this.#services, email: client.email, client }, scope });
  }

  activities(): Activity[] {
    return this.#services.activities.list();
  }

  idle(): Promise<void> {
    return this.#services.activities.idle();
  }
}
