import { TuchaError } from './errors.ts';

type Release = () => void;

export interface QueueOptions {
  /** How many writes may be on the one pipelined connection. */
  readonly depth: number;
  /** Acquires the lock that keeps other gateways from writing. */
  readonly exclusive?: () => Promise<Release>;
  readonly onWaited?: (seconds: number) => void;
}

interface Waiter {
  /** The write must run alone: it is slow, or uses its own connection instead of the pipeline. */
  readonly alone: boolean;
  readonly grant: () => void;
  readonly refuse: (error: unknown) => void;
}

const LONGEST_WAIT_MS = 60_000;
/** How long this gateway goes on writing before the others get their turn. */
const LEASE_MS = 50;

/** One write at a time for a whole Tucha server (T14). Lanes take turns, so that no user can starve another. */
export class WriteQueue {
  readonly #options: QueueOptions;
  readonly #lanes = new Map<string, Set<Waiter>>();
  #running = 0;
  #isAlone = false;
  #pausedUntil = 0;
  #lease: { readonly until: number; readonly release: Release } | 'wanted' | undefined;

  constructor(options: QueueOptions) {
    this.#options = options;
  }

  enter(lane: string, alone = false): Promise<Release> {
    const entered = performance.now();
    return new Promise((resolve, reject) => {
      const refuse = (error: unknown): void => {
        clearTimeout(timer);
        this.#remove(lane, waiter);
        reject(error);
      };
      const grant = (): void => {
        clearTimeout(timer);
        this.#options.onWaited?.((performance.now() - entered) / 1000);
        resolve(() => this.#leave());
      };
      const timer = setTimeout(() => {
        if (this.#pausedUntil > 0 && performance.now() < this.#pausedUntil + LONGEST_WAIT_MS) return timer.refresh();
        refuse(new TuchaError('write queue', 'unavailable', 'later', 'the wait was too long'));
        return this.#admit();
      }, LONGEST_WAIT_MS);
      const waiter: Waiter = { alone, grant, refuse };
      this.#lanes.set(lane, (this.#lanes.get(lane) ?? new Set()).add(waiter));
      this.#admit();
    });
  }

  /** Announces that a write on any gateway may block the queue for `ms`. Waiting writes do not time out meanwhile. */
  expectPause(ms: number): void {
    this.#pausedUntil = performance.now() + ms;
  }

  #leave(): void {
    this.#running--;
    this.#isAlone = false;
    this.#admit();
  }

  #admit(): void {
    for (const [lane, waiters] of this.#lanes) {
      const waiter = waiters.values().next().value as Waiter;
      const isFull = this.#isAlone || this.#running >= (waiter.alone ? 1 : this.#options.depth);
      if (isFull || !this.#holdsLease()) return;
      // Move the lane to the end of the map, where this loop will reach it again.
      this.#lanes.delete(lane);
      waiters.delete(waiter);
      if (waiters.size > 0) this.#lanes.set(lane, waiters);
      this.#running++;
      this.#isAlone = waiter.alone;
      waiter.grant();
    }
    if (this.#running === 0) this.#endLease();
  }

  /** Whether this gateway may write now. If not, it requests a lease once its running writes have finished. */
  #holdsLease(): boolean {
    const { exclusive } = this.#options;
    if (!exclusive || (typeof this.#lease === 'object' && performance.now() < this.#lease.until)) return true;
    if (this.#running > 0 || this.#lease === 'wanted') return false;
    this.#endLease();
    this.#lease = 'wanted';
    exclusive().then(
      (release) => {
        this.#lease = { until: performance.now() + LEASE_MS, release };
        this.#admit();
      },
      (error: unknown) => {
        this.#lease = undefined;
        for (const waiters of this.#lanes.values()) for (const waiter of waiters) waiter.refuse(error);
      },
    );
    return false;
  }

  #endLease(): void {
    if (typeof this.#lease !== 'object') return;
    this.#lease.release();
    this.#lease = undefined;
  }

  #remove(lane: string, waiter: Waiter): void {
    const waiters = this.#lanes.get(lane);
    if (waiters?.delete(waiter) && waiters.size === 0) this.#lanes.delete(lane);
  }
}
