import { setTimeout as sleep } from 'node:timers/promises';
import type { Metrics } from '../../metrics.ts';
import { Doubted, isDriveError, Stale } from '../errors.ts';
import { isTransient, toDriveError } from './upstream-errors.ts';

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 1000;
const SHORT_PATIENCE_MS = 3000;

/** Retries work after transient errors, with backoff, for `patienceMs` after its first failure. */
export class Retries {
  readonly #patienceMs: number;
  readonly #metrics: Metrics;

  constructor(patienceMs: number, metrics: Metrics) {
    this.#patienceMs = patienceMs;
    this.#metrics = metrics;
  }

  /** A copy that gives up sooner. It is for undo and recovery, which delay a request that did not ask for them. */
  shortened(): Retries {
    return new Retries(Math.min(this.#patienceMs, SHORT_PATIENCE_MS), this.#metrics);
  }

  /** A timeout for waiting on other work. It fires a little after that work would have stopped retrying. */
  deadline(): AbortSignal {
    return AbortSignal.timeout(Math.ceil(this.#patienceMs) + 1000);
  }

  /** Retries `work` while it throws `Doubted`. The work must have changed nothing when it throws that error. */
  whileDoubted<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.run(work, (error) => error instanceof Doubted);
  }

  async run<Result>(work: (attempt: number) => Promise<Result>, mayBeTransient = isTransient): Promise<Result> {
    let deadline: number | undefined;
    for (let attempt = 0; ; attempt++) {
      try {
        return await work(attempt);
      } catch (error) {
        deadline ??= performance.now() + this.#patienceMs;
        const isVain = error instanceof Stale || isDriveError(toDriveError(error), 'disk-full');
        if (!mayBeTransient(error) || isVain || performance.now() >= deadline) throw error;
        this.#metrics.retries.inc();
        // The jitter keeps our retries from colliding with another writer's every time (T14).
        await sleep(Math.min(FIRST_PAUSE_MS * 2 ** attempt, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2));
      }
    }
  }
}
