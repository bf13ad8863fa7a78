import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { atMost } from '../../at-most.ts';
import { now } from '../basics/clock.ts';
import { isWithin } from '../paths.ts';
import { Watch, type WatchedTree } from './watch.ts';

const MOST_USED = 16;
/** Each listing waits for a gap of `GAP_MS` in users' requests, but no longer than `MOST_WAIT_MS`. */
const [GAP_MS, MOST_WAIT_MS] = [20, 500];

interface Options {
  /** The fraction of Tucha's time that all watches together may use, from 0 to 1. */
  readonly share: number;
  /** A folder is looked at no more often than this. */
  readonly everyMs: number;
  readonly peers: () => Promise<number>;
  readonly clock: () => number;
  readonly log: Logger;
}

/**
 * Polls for other clients' changes in the accounts being synced or searched (T17), within a fixed share of Tucha's
 * time.
 */
export class Watcher {
  readonly #options: Options;
  readonly #watches = new Map<string, Watch>();
  /** For each account, the folders that were used last, oldest first. */
  readonly #used = new LRUCache<string, Set<string>>(atMost(10_000));
  #requests = 0;
  #lastRequest = 0;
  #isStopped = false;

  constructor(options: Options) {
    this.#options = options;
  }

  /** Starts or prolongs the watch of a tree. For a new watch, returns a promise that resolves after its first burst. */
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

  /** Call with 1 when a user's request begins, and with -1 when it ends. */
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
