import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { now } from '../basics/clock.ts';
import { toDriveError } from '../basics/upstream-errors.ts';
import { isDriveError, Stale } from '../errors.ts';

/** A watch stops when no client has asked for this long. A desktop client asks twice a minute. */
const IDLE_MS = 5 * 60_000;
/** How much of Tucha's time a watch may use without pausing. Enough for a whole round of a small account. */
const BURST_MS = 1000;
const MOST_WAIT_FOR_BURST_MS = 3000;
const AFTER_FAILURE_MS = 5000;

/** The part of an account that one sign-in sees. Paths are the account's. */
export interface WatchedTree {
  readonly account: string;
  readonly root: string;
  /** Returns the paths of all known folders, the least recently watched first. */
  survey(): Promise<string[]>;
  /** Lists a folder, unless it was listed after `since`, and returns its subfolders. */
  look(path: string, since: number): Promise<string[]>;
  /** Returns the folders at and below `top` that were never listed. */
  unlisted(top: string): Promise<string[]>;
  /** Lists a folder if it was never listed, and returns its subfolders. */
  learn(path: string): Promise<string[]>;
}

interface Parts {
  readonly everyMs: number;
  readonly clock: () => number;
  readonly log: Logger;
  readonly peers: () => Promise<number>;
  /** The fraction of Tucha's time that this watch may use, summed over all gateways. */
  readonly share: () => number;
  readonly used: () => readonly string[];
  /** Resolves when there is a gap in users' requests. */
  readonly gap: () => Promise<void>;
}

/**
 * Lists a tree's folders in rounds, until no client has asked for `IDLE_MS`. Every second turn goes to a recently used
 * folder.
 */
export class Watch {
  isAtWork = true;
  readonly #parts: Parts;
  readonly #stopped = new AbortController();
  readonly #lookedAtUsed = new Map<string, number>();
  #burst: Promise<void> | undefined;
  #endBurst = (): void => {};
  #tree: WatchedTree;
  #attended: number;
  #nodes = 1;
  #credit = { ms: BURST_MS, at: now() };

  constructor(tree: WatchedTree, parts: Parts) {
    this.#tree = tree;
    this.#parts = parts;
    this.#attended = parts.clock();
    this.#burst = new Promise((resolve) => {
      this.#endBurst = (): void => {
        this.#burst = undefined;
        resolve();
      };
      setTimeout(this.#endBurst, MOST_WAIT_FOR_BURST_MS).unref();
    });
  }

  get isOver(): boolean {
    if (this.#parts.clock() - this.#attended > IDLE_MS) this.stop();
    return this.#stopped.signal.aborted;
  }

  /**
   * Keeps the watch alive, and switches to the caller's sign-in, as the newest is the likeliest to stay valid. Returns
   * a promise for the end of the first burst, while that lasts.
   */
  attend(tree: WatchedTree): Promise<void> | undefined {
    this.#tree = tree;
    this.#attended = this.#parts.clock();
    return this.#burst;
  }

  stop(): void {
    this.#stopped.abort();
    this.#endBurst();
  }

  /** Runs rounds until the watch is over. Never rejects. */
  async run(): Promise<void> {
    while (!this.isOver) {
      const began = now();
      this.isAtWork = true;
      const pause = await this.#round().then(
        () => began + this.#parts.everyMs - now(),
        (error: unknown) => this.#pauseAfter(toDriveError(error)),
      );
      this.isAtWork = false;
      this.#endBurst();
      await this.#sleep(pause);
    }
  }

  async #round(): Promise<void> {
    this.#nodes = 1 + (await this.#parts.peers());
    const pending = (await this.#tree.survey()).reverse();
    const met = new Set(pending);
    for (let isTurnOfUsed = true; pending.length > 0 && !this.isOver; isTurnOfUsed = !isTurnOfUsed) {
      const path = (isTurnOfUsed && this.#dueAmongUsed()) || (pending.pop() as string);
      for (const below of (await this.#look(path)).reverse()) {
        if (!met.has(below)) pending.push(below);
        met.add(below);
      }
    }
  }

  /**
   * Returns the recently used folder that has gone longest without a look, if it is due. Ties go to the one used last.
   */
  #dueAmongUsed(): string | undefined {
    const { used, everyMs } = this.#parts;
    const paths = [...used().toReversed(), this.#tree.root];
    const looked = (path: string): number => this.#lookedAtUsed.get(path) ?? 0;
    for (const path of this.#lookedAtUsed.keys()) if (!paths.includes(path)) this.#lookedAtUsed.delete(path);
    const due = paths.reduce((best, path) => (looked(path) < looked(best) ? path : best));
    if (now() - looked(due) < everyMs) return undefined;
    this.#lookedAtUsed.set(due, now());
    return due;
  }

  async #look(path: string): Promise<string[]> {
    const { gap, everyMs } = this.#parts;
    await this.#payOff();
    await gap();
    if (this.isOver) return [];
    const began = now();
    let pause = 0;
    const subfolders = await this.#tree.look(path, began - everyMs / 2).catch((error: unknown) => {
      // The other folders must not wait for this one, which may be a share that will never open.
      if (!(error instanceof Stale)) pause = this.#pauseAfter(toDriveError(error));
      return [];
    });
    this.#credit.ms -= now() - began;
    if (pause > 0) this.#endBurst();
    await this.#sleep(pause);
    return subfolders;
  }

  async #payOff(): Promise<void> {
    const rate = this.#parts.share() / this.#nodes;
    this.#credit = { ms: Math.min(BURST_MS, this.#credit.ms + (now() - this.#credit.at) * rate), at: now() };
    if (this.#credit.ms >= 0) return;
    this.#endBurst();
    await this.#sleep(-this.#credit.ms / rate);
  }

  #pauseAfter(error: unknown): number {
    const { log, everyMs } = this.#parts;
    const about = { err: error, user: this.#tree.account };
    if (isDriveError(error, 'signed-out')) this.stop();
    if (!this.isOver) log[isDriveError(error, 'unavailable') ? 'debug' : 'warn'](about, 'Could not look for changes');
    return Math.min(everyMs, AFTER_FAILURE_MS);
  }

  /** Sleeps, but wakes early when the watch ends. */
  async #sleep(ms: number): Promise<void> {
    const until = now() + ms;
    const { signal } = this.#stopped;
    while (now() < until && !this.isOver)
      await sleep(Math.min(until - now(), IDLE_MS), undefined, { signal, ref: false }).catch(() => {});
  }
}
