import { setTimeout as sleep } from 'node:timers/promises';
import type { Account } from './account.ts';
import { Stale } from './errors.ts';
import { isPassing } from './upstream-errors.ts';

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 1000;

/** Repeats work that fails in a passing way, with backoff, for `patienceMs` after its first failure. */
export async function withRetries<Result>(
  account: Account,
  work: (attempt: number) => Promise<Result>,
  patienceMs: number = account.retryMs,
): Promise<Result> {
  let deadline: number | undefined;
  for (let attempt = 0; ; attempt++) {
    try {
      return await work(attempt);
    } catch (error) {
      deadline ??= performance.now() + patienceMs;
      if (!isPassing(error) || error instanceof Stale || performance.now() >= deadline) throw error;
      account.metrics.retries.inc();
      // The jitter keeps us from meeting another writer at the same beat each time (T14).
      await sleep(Math.min(FIRST_PAUSE_MS * 2 ** attempt, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2));
    }
  }
}
