import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { TuchaClient } from '../tucha/index.ts';
import { buildAccount } from './assembly/account.ts';
import { buildShared, type Shared } from './assembly/shared.ts';
import { buildSignIn } from './assembly/sign-in.ts';
import type { DriveOptions } from './options.ts';
import type { Activity, Drive, Scope } from './types.ts';

/** The drives of one gateway. */
export class Drives {
  readonly #shared: Shared;

  constructor(options: DriveOptions) {
    this.#shared = buildShared(options);
  }

  /** Clears away the spool files of an earlier run. */
  async start(): Promise<void> {
    const { spoolDir } = this.#shared;
    await mkdir(spoolDir, { recursive: true, mode: 0o700 });
    // The folder itself stays, as it may be a mount point.
    for (const name of await readdir(spoolDir)) await rm(join(spoolDir, name), { recursive: true, force: true });
  }

  open(client: TuchaClient, scope: Scope, accountId = ''): Drive {
    return buildSignIn(this.#shared, buildAccount(this.#shared, client, false), { scope, accountId }).drive;
  }

  /** Makes every gateway distrust its cached answers from Tucha for the client's email. */
  forget(client: TuchaClient): Promise<void> {
    return this.#shared.news.announce({ writer: client.email, isDoubtful: true });
  }

  stopWatching(): void {
    this.#shared.watcher.stop();
    this.#shared.learners.stop();
  }

  activities(): Activity[] {
    return this.#shared.activities.list();
  }

  idle(): Promise<void> {
    return this.#shared.activities.idle();
  }
}
