import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { now } from '../basics/clock.ts';
import { Stale } from '../errors.ts';
import type { WatchedTree } from './watch.ts';

/**
 * Listing stops when no search has asked for this long. The page asks every few seconds while a search is incomplete.
 */
const AWAITED_MS = 15_000;
const FIRST_WAIT_MS = 3000;

interface Parts {
  readonly log: Logger;
}

/** Lists the folders that were never listed, one after the other and without pauses, while a search waits for them. */
export class Learners {
  readonly #parts: Parts;
  /** For each folder whose subtree is being listed: when a search last asked for it. */
  readonly #asked = new Map<string, number>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Starts or prolongs the listing of a subtree. If this call starts it, returns a promise that resolves when the
   * listing ends or after `FIRST_WAIT_MS`.
   */
  learn(tree: WatchedTree, folder: string): Promise<unknown> | undefined {
    const key = JSON.stringify([tree.account, folder]);
    const isNew = !this.#asked.has(key);
    this.#asked.set(key, now());
    if (!isNew) return undefined;
    const work = this.#run(tree, folder, () => now() - (this.#asked.get(key) ?? 0) < AWAITED_MS)
      .catch((err: unknown) =>
        this.#parts.log.debug({ err, user: tree.account }, 'Could not list the folders for a search'),
      )
      .finally(() => this.#asked.delete(key));
    return Promise.race([work, sleep(FIRST_WAIT_MS, undefined, { ref: false })]);
  }

  stop(): void {
    this.#asked.clear();
  }

  async #run(tree: WatchedTree, top: string, isAwaited: () => boolean): Promise<void> {
    const pending = (await tree.unlisted(top)).reverse();
    const met = new Set(pending);
    for (let path = pending.pop(); path !== undefined && isAwaited(); path = pending.pop()) {
      const subfolders = await tree.learn(path).catch((error: unknown) => {
        // The other folders must not wait for this one, which may be a share that will never open.
        if (error instanceof Stale) return [];
        throw error;
      });
      for (const below of subfolders.reverse()) if (!met.has(below)) pending.push(below);
    }
  }
}
