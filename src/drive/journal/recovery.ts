import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { atMost } from '../../at-most.ts';
import type { Release } from '../../state/index.ts';
import type { JournalEntry, RunningEntry, State } from '../../state/types.ts';
import { markAsLong } from '../basics/claims.ts';
import type { Retries } from '../basics/retry.ts';
import { isTransient } from '../basics/upstream-errors.ts';
import { Doubted } from '../errors.ts';
import type { Plan } from '../plan/steps.ts';
import { type Backlog, overlaps, unfinished } from './backlog.ts';
import type { Discards } from './discard.ts';
import type { KeepHouse } from './housekeeping.ts';
import type { NewOperation, Operation } from './operation.ts';

/** After a failed recovery, requests for unrelated paths do not start another recovery for this long. */
const REST_MS = 5000;
const CHORES_WAIT_MS = 3000;
export const POLL_MS = 10;

/**
 * How long a request waits for a recovery. After that, the recovery is treated like any running plan. This is longer
 * than a resumed step's retries.
 */
const START_MS = 4000;

/** The recovery of one journal entry. Neither promise rejects. */
interface Run {
  readonly account: string;
  readonly plan: Plan;
  readonly ended: Promise<void>;
  /** A request that overlaps the plan waits until this resolves. */
  readonly awaited: Promise<unknown>;
}

/** The recovery state that all sign-ins of a gateway share. */
export class Recoveries {
  /** By journal entry. */
  readonly running = new Map<string, Run>();
  /** By account. */
  readonly failedLately = new LRUCache<string, true>({ ...atMost(10_000), ttl: REST_MS });
  /** By journal entry. */
  readonly triedChores = new LRUCache<string, true>(atMost(10_000));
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

/** Completes or undoes the plans that a crash or an outage left in the journal, at the account's next request. */
export class Recovery {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** As `settle` for a change, but it waits a while for a call in doubt. */
  settleOrWait(paths: readonly string[]): Promise<void> {
    return this.#parts.retries.whileDoubted(() => this.settle(paths, 'change'));
  }

  /** Recovers the account's abandoned plans. Throws if one that overlaps the paths is still unfinished afterwards. */
  async settle(paths: readonly string[], purpose: 'read' | 'change'): Promise<void> {
    const isRead = purpose === 'read';
    const { account, state, backlog } = this.#parts;
    const { running, failedLately } = this.#parts.recoveries;
    await state.cluster.catchUp();
    const wasRunning = this.#runs().length > 0;
    let { abandoned, elsewhere } = await state.journal.unfinished(account);
    const awaited = isRead && elsewhere.length > 0 ? await backlog.runningOn(elsewhere, paths) : [];
    if (awaited.length > 0) abandoned = await this.#awaitOtherGateways(awaited);
    if (abandoned.length === 0 && !wasRunning) return;
    const isConcerned = abandoned.some((entry) => overlaps(backlog.planOf(entry), paths));
    const isDue = isConcerned || (!failedLately.has(account) && abandoned.some(({ id }) => !running.has(id)));
    const chores = isDue ? this.#startAll(abandoned) : undefined;
    await Promise.all(this.#runs().flatMap(({ plan, awaited }) => (overlaps(plan, paths) ? awaited : [])));
    if (this.#runs().length === 0) await chores;
    if (this.#runs().some(({ plan }) => !plan.places && overlaps(plan, paths))) throw unfinished();
    const left = await backlog.concerning(account, paths);
    if (left.some(({ id }) => !backlog.untouched.has(id))) throw unfinished();
    if (left.length > 0 && !isRead) throw new Doubted();
  }

  /**
   * Waits until each entry of another gateway has ended, been abandoned or made progress, because the database notices
   * a dead gateway late. An entry under recovery is awaited for up to `START_MS`. Returns the abandoned entries.
   */
  async #awaitOtherGateways(awaited: readonly RunningEntry[]): Promise<readonly JournalEntry[]> {
    const { account, state, retries } = this.#parts;
    const until = performance.now() + START_MS;
    const mayBeDead = ({ id, done, adopted }: RunningEntry): boolean =>
      // Only two steps prove progress, as one may have been recorded just before the gateway died.
      awaited.some(
        (first) => first.id === id && (Math.abs(done - first.done) < 2 || (adopted && performance.now() < until)),
      );
    for (const deadline = retries.deadline(); !deadline.aborted; await sleep(POLL_MS)) {
      const { abandoned, elsewhere } = await state.journal.unfinished(account);
      if (elsewhere.some(mayBeDead)) continue;
      await state.cluster.catchUp();
      return abandoned;
    }
    throw unfinished();
  }

  #runs(): Run[] {
    return [...this.#parts.recoveries.running.values()].filter(({ account }) => account === this.#parts.account);
  }

  /** Starts recovering the entries, and housekeeping after them. Resolves when `#doChores` does, and never rejects. */
  async #startAll(entries: readonly JournalEntry[]): Promise<void> {
    const { account, state, backlog, recoveries } = this.#parts;
    const chores = entries.filter((entry) => backlog.planOf(entry).paths.length === 0);
    // Newest first: two entries on one path are a plan and the one nested in it.
    for (const entry of entries.toReversed())
      if (!chores.includes(entry) && !recoveries.running.has(entry.id)) this.#start(entry);
    // Housekeeping comes last, because the recovered plans decide which chunks are still in use.
    await Promise.all(this.#runs().map(({ ended }) => ended));
    await this.#doChores(chores);
    if ((await state.journal.abandoned(account).catch(() => entries)).length > 0)
      recoveries.failedLately.set(account, true);
  }

  #start(entry: JournalEntry): void {
    const { account, backlog, recoveries, retries, log } = this.#parts;
    const plan = backlog.planOf(entry);
    const newer = this.#runs().filter((run) => overlaps(run.plan, plan.paths));
    const ended = Promise.all(newer.map((run) => run.ended))
      .then(() => this.#recover(entry))
      .catch((err: unknown) => log.warn({ err, user: account }, 'The journal could not be completed yet'))
      .finally(() => recoveries.running.delete(entry.id));
    // A plan before version 4 lists no places, so only this wait keeps readers from seeing it half done.
    const waited = plan.places ? sleep(START_MS, undefined, { ref: false }) : once(retries.deadline(), 'abort');
    recoveries.running.set(entry.id, { account, plan, ended, awaited: Promise.race([ended, waited]) });
  }

  /** Runs housekeeping entries. The request waits up to `CHORES_WAIT_MS` for them, and only on their first attempt. */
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
    const request = plan.effects.find((effect) => effect.do === 'receipt')?.key;
    // The wait needs a deadline, because a request that holds these claims may be waiting for this recovery.
    const release = await state.cluster.claim('paths', plan.claims, retries.deadline());
    let releaseMark: Release | undefined;
    let operation: Operation | undefined;
    try {
      if ((await backlog.concerning(account, plan.paths)).at(-1)?.id !== abandoned.id) return;
      releaseMark = await markAsLong(state.cluster, plan.claims, request);
      const entry = await state.journal.adopt(abandoned.id);
      if (!entry) return;
      operation = newOperation(plan, entry);
      await operation.run();
      log.info(about, `An interrupted ${plan.kind} was ${operation.outcome}`);
    } catch (error) {
      if (operation?.outcome === 'untouched') backlog.untouched.set(abandoned.id, true);
      else backlog.untouched.delete(abandoned.id);
      if (error instanceof Doubted) return;
      if (isTransient(error)) throw error;
      log.warn({ err: error, ...about }, `An interrupted ${plan.kind} could not be completed`);
    } finally {
      releaseMark?.();
      release();
      if (operation?.cleanup) await discards.run(operation.cleanup, plan.discards);
    }
  }
}
