import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { JournalEntry, RunningEntry, State } from '../../state/types.ts';
import type { Retries } from '../basics/retry.ts';
import { isPassing } from '../basics/upstream-errors.ts';
import { Doubted } from '../errors.ts';
import { type Backlog, unfinished } from './backlog.ts';
import type { Discards } from './discard.ts';
import type { KeepHouse } from './housekeeping.ts';
import type { NewOperation, Operation } from './operation.ts';

/** After a failed recovery, requests that it does not concern go ahead without it for this long. */
const REST_MS = 5000;
const CHORES_WAIT_MS = 3000;
export const POLL_MS = 10;

/** By account. An account's sign-ins share one recovery. */
export class Recoveries {
  readonly running = new Map<string, Promise<void>>();
  readonly failedLately = new LRUCache<string, true>({ max: 10_000, ttl: REST_MS });
  /** By journal entry. */
  readonly triedChores = new LRUCache<string, true>({ max: 10_000 });
}

interface Parts {
  readonly account: string;
  readonly state: Pick<State, 'journal' | 'cluster'>;
  readonly backlog: Backlog;
  readonly recoveries: Recoveries;
  readonly newOperation: NewOperation;
  readonly discards: Discards;
  readonly keepHouse: KeepHouse;
  readonly retries: Retries;
  readonly log: Logger;
}

/** Completes or undoes what a crash or an outage left in the journal, before the account's next request. */
export class Recovery {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** As `settle` for a change, but it waits a while for a call in doubt. */
  settleOrWait(paths: readonly string[]): Promise<void> {
    return this.#parts.retries.whileDoubted(() => this.settle(paths, 'change'));
  }

  /** Throws if the journal still holds work on one of the paths. */
  async settle(paths: readonly string[], purpose: 'read' | 'change'): Promise<void> {
    const isRead = purpose === 'read';
    const { account, state, backlog } = this.#parts;
    const { running, failedLately } = this.#parts.recoveries;
    await state.cluster.catchUp();
    if (running.size > 0) await running.get(account);
    let { abandoned, elsewhere } = await state.journal.unfinished(account);
    const awaited = isRead && elsewhere.length > 0 ? await backlog.runningOn(elsewhere, paths) : [];
    if (awaited.length > 0) abandoned = await this.#awaitOtherGateways(awaited);
    if (abandoned.length === 0) return;
    if (failedLately.has(account) && (await backlog.concerning(account, paths)).length === 0) return;
    const recovery = running.get(account) ?? this.#recoverAll().finally(() => running.delete(account));
    running.set(account, recovery);
    await recovery;
    const left = await backlog.concerning(account, paths);
    if (left.some(({ id }) => !backlog.untouched.has(id))) throw unfinished();
    if (left.length > 0 && !isRead) throw new Doubted();
  }

  /**
   * The database notices a death late. So a reader waits until each entry has ended, is abandoned, or has gone on
   * since. One that is being recovered must end. Returns the abandoned entries.
   */
  async #awaitOtherGateways(awaited: readonly RunningEntry[]): Promise<readonly JournalEntry[]> {
    const { account, state, retries } = this.#parts;
    const mayBeDead = ({ id, done, adopted }: RunningEntry): boolean =>
      // One step may have been reported just before the death.
      awaited.some((first) => first.id === id && (adopted || Math.abs(done - first.done) < 2));
    for (const deadline = retries.deadline(); !deadline.aborted; await sleep(POLL_MS)) {
      const { abandoned, elsewhere } = await state.journal.unfinished(account);
      if (elsewhere.some(mayBeDead)) continue;
      await state.cluster.catchUp();
      return abandoned;
    }
    throw unfinished();
  }

  async #recoverAll(): Promise<void> {
    const { account, state, backlog, recoveries, log } = this.#parts;
    try {
      const entries = await state.journal.abandoned(account);
      const chores = entries.filter((entry) => backlog.planOf(entry).paths.length === 0);
      // Newest first: two entries on one path are a plan and the one nested in it.
      for (const entry of entries.toReversed()) if (!chores.includes(entry)) await this.#recover(entry);
      // Last, because the operations above decide which chunks are still in use.
      await this.#doChores(chores);
      if ((await state.journal.abandoned(account)).length > 0) recoveries.failedLately.set(account, true);
    } catch (error) {
      recoveries.failedLately.set(account, true);
      log.warn({ err: error, user: account }, 'The journal could not be completed yet');
    }
  }

  /** A request waits a little for housekeeping, but only for its first try. */
  async #doChores(chores: readonly JournalEntry[]): Promise<void> {
    const { account, backlog, keepHouse, recoveries, log } = this.#parts;
    if (chores.length === 0) return;
    const isRepeat = chores.every(({ id }) => recoveries.triedChores.has(id));
    for (const { id } of chores) recoveries.triedChores.set(id, true);
    const doAll = async (): Promise<void> => {
      for (const entry of chores) {
        await keepHouse(entry, backlog.planOf(entry)).catch((err: unknown) =>
          log.warn({ err, user: account }, 'Housekeeping could not be done yet'),
        );
      }
    };
    const done = doAll();
    if (isRepeat) recoveries.failedLately.set(account, true);
    else await Promise.race([done, sleep(CHORES_WAIT_MS, undefined, { ref: false })]);
  }

  async #recover(abandoned: JournalEntry): Promise<void> {
    const { account, state, backlog, newOperation, discards, retries, log } = this.#parts;
    const plan = backlog.planOf(abandoned);
    const about = { user: account, paths: plan.paths };
    // A request may be waiting for us with claims of its own, so our wait must end.
    const release = await state.cluster.claim('paths', plan.claims, retries.deadline());
    let operation: Operation | undefined;
    try {
      if ((await backlog.concerning(account, plan.paths)).at(-1)?.id !== abandoned.id) return;
      const entry = await state.journal.adopt(abandoned.id);
      if (!entry) return;
      operation = newOperation(plan, entry);
      await operation.run();
      log.info(about, `An interrupted ${plan.kind} was ${operation.outcome}`);
    } catch (error) {
      if (operation?.outcome === 'untouched') backlog.untouched.set(abandoned.id, true);
      else backlog.untouched.delete(abandoned.id);
      if (error instanceof Doubted) return;
      if (isPassing(error)) throw error;
      log.warn({ err: error, ...about }, `An interrupted ${plan.kind} could not be completed`);
    } finally {
      release();
      if (operation?.cleanup) await discards.run(operation.cleanup, plan.discards);
    }
  }
}
