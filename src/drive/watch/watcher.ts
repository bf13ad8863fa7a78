import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { now } from '../basics/clock.ts';
import { isWithin } from '../paths.ts';
import { Watch, type WatchedTree } from './watch.ts';

const MOST_USED = 16;
/** A look waits for so long a gap in people's requests, but not for ever. */
const [GAP_MS, MOST_WAIT_MS] = [20, 500];

interface Options {
  /** Of Tucha's time, from 0 to 1. */
  readonly share: number;
  /** A folder is looked at no more often than this. */
  readonly everyMs: number;
  readonly peers: () => Promise<number>;
  readonly clock: () => number;
  readonly log: Logger;
}

/** Looks for other clients' changes in the accounts that are being synced or searched (T17), within one share of time. */
export class Watcher {
  readonly #options: Options;
  readonly #watches = new Map<string, Watch>();
  /** For each account, the folders that were used last, oldest first. */
  readonly #used = new LRUCache<string, Set<string>>({ max: 10_000 });
  #requests = 0;
  #lastRequest = 0;
  #isStopped = false;

  constructor(options: Options) {
    this.#options = options;
  }

  /** For a watch that has just begun, the promise resolves when it has done what it can do at once. */
  attend(tree: WatchedTree): Promise<void> | undefined {
    const { share, everyMs, peers, clock, log } = this.#options;
    if (share === 0 || this.#isStopped) return undefined;
    const { account, root } = tree;
    const key = JSON.stringify([account, root]);
    let watch = this.#watches.get(key);
    if (!watch || watch.isOver) {
      const started = new Watch(tree, {
        everyMs,
        clock,
        log,
        peers,
        share: () => share / Math.max(1, [...this.#watches.values()].filter(({ isAtWork }) => isAtWork).length),
        used: () => [...(this.#used.get(account) ?? [])].filter((path) => isWithin(path, root)),
        gap: () => this.#gap(),
      });
      watch = started;
      this.#watches.set(key, started);
      void started.run().finally(() => this.#watches.get(key) === started && this.#watches.delete(key));
    }
    return watch.attend(tree);
  }

  noteUse(account: string, folder: string): void {
    this.#lastRequest = now();
    const used = this.#used.get(account) ?? new Set();
    if (used.size === 0) this.#used.set(account, used);
    used.delete(folder);
    if (used.add(folder).size > MOST_USED) used.delete(used.values().next().value as string);
  }

  /** A person's request begins, or with -1 ends. */
  noteRequest(change: 1 | -1): void {
    this.#requests += change;
    if (this.#watches.size > 0) this.#lastRequest = now();
  }

  stop(): void {
    this.#isStopped = true;
    for (const watch of this.#watches.values()) watch.stop();
  }

  async #gap(): Promise<void> {
    const until = now() + MOST_WAIT_MS;
    while (now() < until && (this.#requests > 0 || now() - this.#lastRequest < GAP_MS)) await sleep(GAP_MS);
  }
}
