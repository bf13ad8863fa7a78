import { LRUCache } from 'lru-cache';
import type { JournalEntry } from '../../state/types.ts';
import type { Account } from '../account.ts';
import { discardChunks } from '../chunks/discard.ts';
import { DriveError } from '../errors.ts';
import { isWithin, parentOf } from '../paths.ts';
import { isBrief, type Plan } from '../plan/steps.ts';
import { isPassing } from '../upstream-errors.ts';
import { Operation } from './operation.ts';

/** After a failed recovery, requests that it does not concern go ahead without it for this long. */
const REST_MS = 5000;

/** Completes or undoes what a crash or an outage left in the journal, before the account's next request. */
export class Recovery {
  readonly #running = new Map<string, Promise<void>>();
  readonly #failedLately = new LRUCache<string, true>({ max: 10_000, ttl: REST_MS });
  readonly #plans = new LRUCache<string, Plan>({ max: 16, ttl: 60_000, ttlAutopurge: true });

  /** Throws if the journal still holds work on one of the paths. */
  async settle(account: Account, paths: readonly string[]): Promise<void> {
    const { email, state } = account;
    await state.cluster.catchUp();
    if (this.#running.size > 0) await this.#running.get(email);
    if ((await state.journal.abandoned(email)).length === 0) return;
    if (this.#failedLately.has(email) && !(await this.concerns(account, paths))) return;
    const running = this.#running.get(email) ?? this.#recoverAll(account).finally(() => this.#running.delete(email));
    this.#running.set(email, running);
    await running;
    if (await this.concerns(account, paths)) throw unfinished();
  }

  async concerns(account: Account, paths: readonly string[]): Promise<boolean> {
    const overlaps = (changed: string): boolean =>
      paths.some((path) => isWithin(path, changed) || isWithin(changed, path));
    return (await account.state.journal.abandoned(account.email)).some((entry) =>
      this.#planOf(entry).paths.some(overlaps),
    );
  }

  /** Throws if an operation broke off in this folder while the caller waited to list it. */
  async assertWhole(account: Account, home: string): Promise<void> {
    for (const entry of await account.state.journal.abandoned(account.email)) {
      const { steps, paths } = this.#planOf(entry);
      if (isBrief(steps) && paths.some((path) => parentOf(path) === home)) throw unfinished();
    }
  }

  async #recoverAll(account: Account): Promise<void> {
    try {
      const entries = await account.state.journal.abandoned(account.email);
      const cleanups = entries.filter((entry) => this.#planOf(entry).paths.length === 0);
      for (const entry of entries) if (!cleanups.includes(entry)) await this.#recover(account, entry);
      // Last, because the operations above decide which chunks are still in use.
      for (const entry of cleanups) {
        if (await account.state.journal.adopt(entry.id))
          await discardChunks(account, entry.id, this.#planOf(entry).discards);
      }
      if ((await account.state.journal.abandoned(account.email)).length > 0)
        this.#failedLately.set(account.email, true);
    } catch (error) {
      this.#failedLately.set(account.email, true);
      account.log.warn({ err: error, user: account.email }, 'The journal could not be completed yet');
    }
  }

  async #recover(account: Account, abandoned: JournalEntry): Promise<void> {
    const { state, log, email } = account;
    const plan = this.#planOf(abandoned);
    // A request may be waiting for us with claims of its own, so our wait must end.
    const release = await state.cluster.claim(
      'paths',
      plan.claims,
      AbortSignal.timeout(Math.ceil(account.retryMs) + 1000),
    );
    let operation: Operation | undefined;
    try {
      const entry = await state.journal.adopt(abandoned.id);
      if (!entry) return;
      operation = new Operation(account, plan, entry);
      await operation.run();
      log.info(
        { user: email, paths: plan.paths },
        `An interrupted ${plan.kind} was ${entry.undoing ? 'undone' : 'completed'}`,
      );
    } catch (error) {
      if (isPassing(error)) throw error;
      log.warn({ err: error, user: email, paths: plan.paths }, `An interrupted ${plan.kind} could not be completed`);
    } finally {
      release();
      if (operation?.cleanup) await discardChunks(account, operation.cleanup, plan.discards);
    }
  }

  #planOf(entry: JournalEntry): Plan {
    const plan = this.#plans.get(entry.id) ?? (JSON.parse(entry.plan) as Plan);
    this.#plans.set(entry.id, plan);
    return plan;
  }
}

function unfinished(): DriveError {
  return new DriveError(
    'unavailable',
    'An earlier change here is not finished, as Tucha is down or busy. Try again shortly.',
  );
}
