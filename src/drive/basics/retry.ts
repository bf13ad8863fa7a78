import { setTimeout as sleep } from 'node:timers/promises';
import type { Metrics } from '../../metrics.ts';
import { Doubted, isDriveError, Stale } from '../errors.ts';
import { isPassing, toDriveError } from './upstream-errors.ts';

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 1000;
const SHORT_PATIENCE_MS = 3000;

/** Repeats work that fails in a passing way, with backoff, for `patienceMs` after its first failure. */
export class Retries {
  readonly #patienceMs: number;
  readonly #metrics: Metrics;

  constructor(patienceMs: number, metrics: Metrics) {
    this.#patienceMs = patienceMs;
    this.#metrics = metrics;
  }

  /** For undoing and recovering, which make a request wait for work that it did not ask for. */
  shortened(): Retries {
    return new Retries(Math.min(this.#patienceMs, SHORT_PATIENCE_MS), this.#metrics);
  }

  /** Ends a wait for other work, a little after that work would have given up. */
  deadline(): AbortSignal {
    return AbortSignal.timeout(Math.ceil(this.#patienceMs) + 1000);
  }

  /** For work that has changed nothing when it is held up by a call in doubt. */
  whileDoubted<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.run(work, (error) => error instanceof Doubted);
  }

  async run<Result>(work: (attempt: number) => Promise<Result>, mayPass = isPassing): Promise<Result> {
    let deadline: number | undefined;
    for (let attempt = 0; ; attempt++) {
      try {
        return await work(attempt);
      } catch (error) {
        deadline ??= performance.now() + this.#patienceMs;
        const isVain = error instanceof Stale || isDriveError(toDriveError(error), 'disk-full');
        if (!mayPass(error) || isVain || performance.now() >= deadline) throw error;
        this.#metrics.retries.inc();
        // The jitter keeps us from meeting another writer at the same beat each time (T14).
        await sleep(Math.min(FIRST_PAUSE_MS * 2 ** attempt, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2));
      }
    }
  }
}
