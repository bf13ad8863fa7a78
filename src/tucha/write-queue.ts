import { TuchaError } from './errors.ts';

type Release = () => void;

export interface QueueOptions {
  /** How many writes may be on the one pipelined connection. */
  readonly depth: number;
  /** Keeps other gateways from writing. */
  readonly exclusive?: () => Promise<Release>;
  readonly onWaited?: (seconds: number) => void;
}

interface Waiter {
  /** It writes on a connection of its own, so it cannot share its turn with the pipeline. */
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

  /** One write, of any gateway, may keep the others waiting so long. That time does not count against them. */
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
      // To the back of the map, where this loop meets it again.
      this.#lanes.delete(lane);
      waiters.delete(waiter);
      if (waiters.size > 0) this.#lanes.set(lane, waiters);
      this.#running++;
      this.#isAlone = waiter.alone;
      waiter.grant();
    }
    if (this.#running === 0) this.#endLease();
  }

  /** If it does not, it asks for one as soon as the running writes are over. */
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
