import type { Logger } from 'pino';
import type { Effect } from '../../state/index.ts';
import type { JournalEntry, State } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Activities } from '../basics/activities.ts';
import { isTemporaryName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { isTransient, toDriveError } from '../basics/upstream-errors.ts';
import { Doubted, isDriveError } from '../errors.ts';
import { nameOf } from '../paths.ts';
import {
  addsVersionOnly,
  batchAt,
  inverseOf,
  isBrief,
  isHardToUndo,
  newFolderOf,
  newHomeOf,
  onlyAdds,
  type Plan,
  type Step,
} from '../plan/steps.ts';
import type { News } from '../tree/news.ts';
import type { Activity } from '../types.ts';
import { cleanupPlan } from './cleanup-plan.ts';
import { isWorthResuming, mayBeNewer } from './evidence.ts';
import type { CallSource, LateCalls } from './late-calls.ts';
import { noteMarkerTimes } from './marker-times.ts';
import { type RunnerOptions, StepRunner } from './step-runner.ts';
import type { Sweeps } from './sweeps.ts';

/** Enough to keep Tucha busy, and few enough that another request's write does not wait long. */
const STEPS_AT_ONCE = 4;

interface Parts {
  readonly client: TuchaClient;
  readonly lateCalls: LateCalls;
  readonly state: Pick<State, 'journal' | 'nodes' | 'apply' | 'unbrokenSince'>;
  readonly news: News;
  readonly sweeps: Sweeps;
  readonly endStaleShares: (homes: Iterable<string>) => Promise<void>;
  readonly activities: Activities;
  readonly retries: Retries;
  readonly log: Logger;
}

export type NewOperation = (plan: Plan, entry?: JournalEntry) => Operation;

/** One run of a plan. The plan is completed, undone, or left in the journal for later. The caller holds its claims. */
export class Operation {
  /** The journal entry that has yet to remove the plan's discards. Set once the plan is over. */
  cleanup: string | undefined;
  /** `untouched`: the plan stays in the journal because of a call in doubt, and has changed nothing so far. */
  outcome: 'completed' | 'undone' | 'dropped' | 'untouched' | undefined;
  readonly #parts: Parts;
  readonly #account: string;
  readonly #plan: Plan;
  readonly #isResumed: boolean;
  /** The journal entry may have been restored from a backup, long after its plan ended. */
  readonly #mayBeOld: boolean;

  #id: string | undefined;
  /** How many steps are known to be in effect, and how many have been begun. */
  #done: number;
  #started = 0;
  /** The steps that failed for good, and so need no undoing. */
  readonly #refused = new Set<number>();
  #clearedUpTo: number | undefined;
  #undoing: boolean;
  /** Tucha may match neither the plan's effects nor the state before the plan. */
  #isUnsure: boolean;
  /** A nested plan is still in the journal, and must be recovered before this one. */
  #awaitsNested = false;

  constructor(parts: Parts, plan: Plan, entry?: JournalEntry) {
    this.#parts = parts;
    this.#account = parts.client.email;
    this.#plan = plan;
    this.#isResumed = entry !== undefined;
    this.#mayBeOld = this.#isResumed && plan.started <= parts.state.unbrokenSince;
    this.#isUnsure = this.#isResumed || (plan.effects.length === 0 && plan.steps.length > 0);
    this.#id = entry?.id;
    this.#done = entry?.done ?? 0;
    this.#undoing = entry?.undoing ?? false;
  }

  /**
   * Resolves to false if a folder could not be removed because another client put something in it. `shown` is the
   * request's activity, if it has one. `onStored` is called once the plan is in the journal.
   */
  async run(shown?: Activity, onStored?: () => void): Promise<boolean> {
    const { activities, state } = this.#parts;
    const { kind, paths, places = [], steps, discards } = this.#plan;
    const [activity, end] = shown
      ? [shown]
      : activities.begin(this.#isResumed ? 'recovery' : kind, this.#account, paths[0] ?? '/');
    Object.assign(activity, { stage: 'running', done: this.#done, total: steps.length });
    try {
      if (!this.#isResumed) await this.#clearWay(0);
      // Adding a single new item is atomic, so its journal entry need not survive a power cut.
      const isDurable = steps.length > 1 || !steps.every(onlyAdds) || discards.length > 0;
      this.#id ??= await state.journal.begin(this.#account, JSON.stringify(this.#plan), {
        places,
        isMove: kind === 'move' || kind === 'rewind',
        isDurable,
      });
      onStored?.();
      if (this.#undoing && !this.#mayBeOld) await this.#goBack();
      else if (!this.#isResumed || (await this.#resume())) return await this.#goForward(activity);
      return true;
    } finally {
      if (this.#id) {
        await state.journal.park(this.#id);
        await this.#announce(true).catch((error: unknown) =>
          this.#warn(error, 'Other gateways were not told of a change'),
        );
      }
      end?.();
    }
  }

  get #origin(): CallSource {
    return { entry: this.#id, mounts: this.#plan.mounts };
  }

  /**
   * Prepares to continue a recovered plan. Returns false if the entry is dropped, because the plan had not begun or the
   * tree has changed since. An entry that may come from a backup is never undone: the request may have been repeated
   * since, and undoing would destroy the repeat's result.
   */
  async #resume(): Promise<boolean> {
    const { client, lateCalls } = this.#parts;
    const { steps } = this.#plan;
    const undoing = this.#undoing;
    if (undoing) this.#done = Math.max(this.#done - 1, 0);
    this.#undoing = false;
    const isOpen = await lateCalls.areOpenFor(this.#origin);
    if (await isWorthResuming(client, this.#plan, { done: this.#done, undoing }, this.#mayBeOld)) {
      await lateCalls.assertClear(steps.slice(this.#done + 1), this.#origin);
      await this.#clearWay(this.#done);
      return true;
    }
    if (isOpen && this.#done === 0) this.outcome = 'untouched';
    if (isOpen) throw new Doubted();

    // The log record includes the steps' hashes, so that the content can be attached again.
    const left = steps.slice(this.#done, this.#done + 2);
    if (this.#done > 0)
      this.#parts.log.warn({ user: this.#account, left }, 'The tree has changed since this plan broke off');
    await this.#finish([], 'dropped');
    return false;
  }

  async #goForward(activity: Activity): Promise<boolean> {
    const { client } = this.#parts;
    const { steps, effects } = this.#plan;
    const runner = this.#newRunner({
      isStale: this.#isResumed,
      mustStay: this.#isResumed ? (file) => mayBeNewer(client, this.#plan, this.#started - 1, file) : undefined,
    });
    for (this.#started = this.#done; this.#done < steps.length; ) {
      const failure = await this.#runBatch(runner, this.#done + batchAt(steps, this.#done), activity);
      if (failure) {
        await this.#giveUp(failure.error, steps[this.#started - 1] as Step, runner.leftDoubt);
        throw failure.error;
      }
      this.#done = this.#started;
      if (this.#done < steps.length) await this.#record();
    }
    await this.#holdSwept(runner);
    this.#isUnsure ||= runner.keptFolder;
    const isPartial = runner.keptFolder || undefined;
    await this.#finish(
      effects.map((effect) => (effect.do === 'receipt' ? { ...effect, isPartial } : effect)),
      'completed',
    );
    return !runner.keptFolder;
  }

  /** Runs the steps before `end`. After a failure it starts no more, and waits for those that are under way. */
  async #runBatch(
    runner: StepRunner,
    end: number,
    activity: Activity,
  ): Promise<{ readonly error: unknown } | undefined> {
    const { steps } = this.#plan;
    // Retrying a step would hide whether its call in doubt has arrived. So no retry is made while that call could undo
    // a later step, as the plan would get stuck half-way.
    const beforeRepeat = (): Promise<void> => this.#parts.lateCalls.assertClear(steps.slice(end), this.#origin);
    let failure: { readonly error: unknown } | undefined;
    const work = async (): Promise<void> => {
      while (!failure && this.#started < end) {
        const index = this.#started++;
        try {
          await this.#clearWay(index);
          await this.#runStep(runner, steps[index] as Step, beforeRepeat);
          activity.done++;
        } catch (error) {
          failure ??= { error };
          if (!mayPassLater(error)) this.#refused.add(index);
        }
      }
    };
    await Promise.all(Array.from({ length: this.#isResumed ? 1 : STEPS_AT_ONCE }, work));
    return failure;
  }

  /**
   * Ends stale shares at the homes that a step fills, as they would expose the new items (T19). For a brief plan, the
   * first call covers all steps.
   */
  async #clearWay(index: number): Promise<void> {
    const { steps, carried = [] } = this.#plan;
    const isFirst = this.#clearedUpTo === undefined;
    if (index < (this.#clearedUpTo ?? 0)) return;
    const next = steps.slice(index, isBrief(steps) ? undefined : index + 1);
    this.#clearedUpTo = index + next.length;
    await this.#parts.endStaleShares([...next.flatMap(newHomeOf), ...(isFirst ? carried : [])]);
  }

  async #giveUp(error: unknown, step: Step, leftDoubt: boolean): Promise<void> {
    const mayBeTransient = mayPassLater(error);
    const { steps } = this.#plan;
    const hasLongWayBack = !isBrief(steps) || steps.slice(0, this.#started).some(isHardToUndo);
    // After a transient error, keep the plan for recovery if it is costly to undo, or if it is resumed, since no client
    // would learn that it failed.
    if (!this.#id || this.#awaitsNested || (mayBeTransient && (this.#isResumed || hasLongWayBack))) return;
    // Whether to finish or undo the plan depends on whether its unanswered call arrives, so leave it in the journal.
    if (mayBeTransient && (await this.#parts.lateCalls.areOpenFor(this.#origin).catch(() => true))) return;
    // An overwrite can fail with the old file gone (T6). Undoing a step that was not done changes nothing.
    if (leftDoubt && step.do === 'add-file' && step.replaces) this.#refused.clear();
    for (this.#done = this.#started; this.#refused.has(this.#done - 1); ) this.#done--;
    this.#undoing = true;
    this.#isUnsure ||= this.#done > 0;
    try {
      if (this.#done > 0) await this.#record();
      await this.#goBack();
    } catch (failure) {
      this.#warn(failure, "An operation could not be undone yet, and waits for the account's next request");
    }
  }

  async #goBack(): Promise<void> {
    const { client, lateCalls, log } = this.#parts;
    const { kind, steps, effects } = this.#plan;
    // A late call would redo part of the plan after the undo. That is harmless only if the plan is a single change.
    const isOneChange = steps.filter((step) => !addsVersionOnly(step)).length === 1;
    if (!isOneChange && (await lateCalls.areOpenFor(this.#origin))) throw new Doubted();
    const mustStay = async ({ name }: { readonly name: string }): Promise<boolean> => !isTemporaryName(name);
    const runner = this.#newRunner({ isStale: true, mustStay: this.#mayBeOld ? mustStay : undefined });
    const tried = steps.slice(0, this.#done);
    while (this.#done > 0) {
      const inverse = this.#refused.has(this.#done - 1) ? undefined : inverseOf(steps[this.#done - 1] as Step);
      try {
        if (inverse && !(this.#mayBeOld && takesFolder(inverse))) await this.#runStep(runner, inverse);
      } catch (error) {
        if (mayPassLater(error) || this.#awaitsNested) throw error;
        // The log record includes the step's hash, so that the content can be attached again.
        log.error({ err: error, user: client.email, step: inverse }, 'A step could not be undone');
      }
      this.#done--;
      await this.#record();
    }
    await this.#holdSwept(runner);
    // Record the emptied folders that the move has put in the trash, so that they are not shown as deletions.
    const folders = tried.filter((step) => step.do === 'add-folder' || step.do === 'remove-folder');
    const trash = (kind === 'move' ? effects : []).filter((effect) => effect.do === 'trash');
    await this.#finish(
      trash.map((effect) => ({ ...effect, entries: folders.map(({ home }) => ({ home })) })),
      'undone',
    );
  }

  async #runStep(runner: StepRunner, step: Step, beforeRepeat?: () => Promise<void>): Promise<void> {
    try {
      await runner.run(step, beforeRepeat);
    } finally {
      this.#isUnsure ||= runner.isUnsure;
    }
    const folders = newFolderOf(step);
    if (folders.length > 0) await this.#parts.news.announce({ writer: this.#account, folders });
  }

  /** Runs steps as a nested plan. It has its own journal entry, which recovery handles before this plan's entry. */
  async #runNested(steps: readonly Step[]): Promise<void> {
    const nested = new Operation(this.#parts, {
      ...this.#plan,
      version: 4,
      steps,
      carried: [],
      effects: [],
      discards: [],
      started: Date.now(),
    });

    try {
      await nested.run();
    } finally {
      this.#awaitsNested = nested.#id !== undefined;
    }
  }

  async #holdSwept(runner: StepRunner): Promise<void> {
    const { steps, started } = this.#plan;
    const sweptBefore =
      this.#isResumed && steps.some((step) => step.do === 'remove-folder' || step.do === 'remove-tree');
    if (runner.sweptFolder || sweptBefore) await this.#parts.sweeps.hold(this.#parts.client, started);
  }

  async #finish(effects: Plan['effects'], outcome: Operation['outcome']): Promise<void> {
    const { client, state } = this.#parts;
    const { discards, places = [], by } = this.#plan;
    const cleanup = discards.length > 0 ? await state.journal.begin(this.#account, cleanupPlan(discards)) : undefined;
    this.cleanup = cleanup;
    // If the result is uncertain, change the ETags, so that sync clients list the places again and see the real state.
    const touches = this.#isUnsure ? places.map((place): Effect => ({ do: 'touch', place })) : [];
    await this.#announce(this.#isUnsure);
    await state.apply([...effects, ...touches], this.#id, { by, clock: client.clock });
    this.#id = undefined;
    this.outcome = outcome;
    await noteMarkerTimes(client, state, this.#plan.steps).catch((error: unknown) =>
      this.#warn(error, 'Links may not follow a rename of this folder by another client'),
    );
  }

  async #record(): Promise<void> {
    // An interrupted overwrite can leave its file recorded only in the plan (T6), so progress before one is durable.
    const next = this.#plan.steps[this.#done];
    const durable = next?.do === 'add-file' && next.replaces !== undefined;
    if (this.#id) await this.#parts.state.journal.advance(this.#id, this.#done, this.#undoing, durable);
  }

  #announce(isDoubtful: boolean): Promise<void> {
    const { owners, places, steps } = this.#plan;
    const folders = isDoubtful ? steps.slice(this.#done, this.#done + 1).flatMap(newFolderOf) : undefined;
    return this.#parts.news.announce({ writer: this.#account, owners, places, folders, isDoubtful });
  }

  #newRunner(options: RunnerOptions): StepRunner {
    const { lateCalls, retries } = this.#parts;
    return new StepRunner(lateCalls.client(this.#origin), options.isStale ? retries.shortened() : retries, {
      ...options,
      runNested: (steps) => this.#runNested(steps),
      mayRetry: () => !this.#awaitsNested,
    });
  }

  #warn(error: unknown, message: string): void {
    this.#parts.log.warn({ err: error, user: this.#account, paths: this.#plan.paths }, message);
  }
}

function mayPassLater(error: unknown): boolean {
  return isTransient(error) || isDriveError(toDriveError(error), 'signed-out');
}

/**
 * Whether a step removes or moves a folder. Folders have no times, so an old plan cannot tell its own folder from a
 * later one at the same path.
 */
function takesFolder(step: Step): boolean {
  return (
    step.do === 'remove-folder' || (step.do === 'relocate' && !step.content && !isTemporaryName(nameOf(step.home)))
  );
}
