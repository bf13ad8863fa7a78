import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Assembly, assemble } from './assemble.ts';
import { Activities } from './basics/activities.ts';
import type { DriveOptions } from './options.ts';
import type { Activity } from './types.ts';

/** The drives of one gateway. */
export class Drives {
  readonly open: Assembly['open'];
  readonly forget: Assembly['forget'];
  readonly stopWatching: Assembly['stopWatching'];
  readonly #activities = new Activities();
  readonly #spoolDir: string;

  constructor(options: DriveOptions) {
    ({ open: this.open, forget: this.forget, stopWatching: this.stopWatching } = assemble(options, this.#activities));
    this.#spoolDir = options.spoolDir;
  }

  /** Clears away the spool files of an earlier run. */
  async start(): Promise<void> {
    const spoolDir = this.#spoolDir;
    await mkdir(spoolDir, { recursive: true, mode: 0o700 });
    // The folder itself stays, as it may be a mount point.
    for (const name of await readdir(spoolDir)) await rm(join(spoolDir, name), { recursive: true, force: true });
  }

  activities(): Activity[] {
    return this.#activities.list();
  }

  idle(): Promise<void> {
    return this.#activities.idle();
  }
}
