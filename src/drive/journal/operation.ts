import type { Logger } from 'pino';
import type { JournalEntry, Release, State } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Activities } from '../basics/activities.ts';
import type { Retries } from '../basics/retry.ts';
import { isPassing, toDriveError } from '../basics/upstream-errors.ts';
import { isDriveError } from '../errors.ts';
import { inverseOf, isBrief, isHardToUndo, type Plan, type Step } from '../plan/steps.ts';
import type { Change, News } from '../tree/news.ts';
import type { Activity } from '../types.ts';
import { StepRunner } from './step-runner.ts';
import { holdSweptContent } from './workarounds.ts';

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'journal' | 'cluster' | 'apply'>;
  readonly news: News;
  readonly activities: Activities;
  readonly retries: Retries;
  readonly log: Logger;
  readonly hasPeers?: boolean;
}

export type NewOperation = (plan: Plan, entry?: JournalEntry) => Operation;

/** One run of a plan: to its end, or back to its start, or into the journal for later. The caller holds its claims. */
export class Operation {
  /** The journal entry that has yet to remove the plan's discards. Set once the plan is over. */
  cleanup: string | undefined;
  readonly #parts: Parts;
  readonly #account: string;
  readonly #plan: Plan;
  readonly #isResumed: boolean;
  readonly #unannounced: Change[] = [];
  #id: string | undefined;
  #done: number;
  #undoing: boolean;

  constructor(parts: Parts, plan: Plan, entry?: JournalEntry) {
    this.#parts = parts;
    this.#account = parts.client.email;
    this.#plan = plan;
    this.#isResumed = entry !== undefined;
    this.#id = entry?.id;
    this.#done = entry?.done ?? 0;
    this.#undoing = entry?.undoing ?? false;
  }

  /** Resolves to false if a folder that should have gone had to stay. */
  async run(): Promise<boolean> {
    const { activities, state, hasPeers } = this.#parts;
    const { kind, paths, steps, discards } = this.#plan;
    const [activity, end] = activities.begin(
      this.#isResumed ? 'recovery' : kind,
      this.#account,
      paths[0] ?? '/',
      steps.length,
    );
    let release: Release | undefined;
    try {
      if (!steps.every(onlyAdds) && isBrief(steps)) release = await this.#keepReadersOut();
      // A single new name is there or not, and needs no journal. But other nodes must hear of it if we die.
      const needsJournal = steps.length > (hasPeers ? 0 : 1) || !steps.every(onlyAdds) || discards.length > 0;
      if (needsJournal) this.#id ??= await state.journal.begin(this.#account, JSON.stringify(this.#plan));
      if (!this.#undoing) return await this.#goForward(activity);
      await this.#goBack();
      return true;
    } finally {
      if (this.#id) await state.journal.park(this.#id);
      await this.#announce().catch((error: unknown) => this.#warn(error, 'Other nodes were not told of a change'));
      release?.();
      end();
    }
  }

  async #goForward(activity: Activity): Promise<boolean> {
    const { steps, effects } = this.#plan;
    const runner = this.#newRunner(this.#isResumed);
    for (; this.#done < steps.length; activity.done = this.#done) {
      const step = steps[this.#done] as Step;
      try {
        await this.#runStep(runner, step);
      } catch (error) {
        await this.#giveUp(error, step, runner.leftDoubt);
        throw error;
      }
      this.#done++;
      if (this.#done < steps.length) await this.#record();
    }
    await this.#holdSwept(runner);
    await this.#announce();
    await this.#finish(effects);
    return !runner.keptFolder;
  }

  async #giveUp(error: unknown, step: Step, leftDoubt: boolean): Promise<void> {
    const mayPass = isPassing(error) || isDriveError(toDriveError(error), 'signed-out');
    const { steps } = this.#plan;
    const hasLongWayBack = !isBrief(steps) || steps.slice(0, this.#done + 1).some(isHardToUndo);
    // Such a plan is worth finishing later. So is a resumed one, whose failure nobody is told of.
    if (!this.#id || (mayPass && (this.#isResumed || hasLongWayBack))) return;
    // An overwrite can fail with the old file gone (T6). Undoing a step that was not done changes nothing.
    if (mayPass || (leftDoubt && step.do === 'add-file' && step.replaces)) this.#done++;
    this.#undoing = true;
    try {
      if (this.#done > 0) await this.#record();
      await this.#goBack();
    } catch (failure) {
      this.#warn(failure, "An operation could not be undone yet, and waits for the account's next request");
    }
  }

  async #goBack(): Promise<void> {
    const runner = this.#newRunner(true);
    while (this.#done > 0) {
      const inverse = inverseOf(this.#plan.steps[this.#done - 1] as Step);
      try {
        if (inverse) await this.#runStep(runner, inverse);
      } catch (error) {
        if (isPassing(error) || isDriveError(toDriveError(error), 'signed-out')) throw error;
        // The record holds the hash, with which the content can be attached again.
        this.#parts.log.error({ err: error, user: this.#account, step: inverse }, 'A step could not be undone');
      }
      this.#done--;
      await this.#record();
    }
    await this.#holdSwept(runner);
    await this.#finish([]);
  }

  async #runStep(runner: StepRunner, step: Step): Promise<void> {
    try {
      await runner.run(step);
    } finally {
      this.#unannounced.push(...runner.changes.splice(0));
    }
    if (!isBrief(this.#plan.steps)) await this.#announce();
  }

  async #holdSwept(runner: StepRunner): Promise<void> {
    const { steps, started } = this.#plan;
    const sweptBefore = this.#isResumed && steps.some((step) => step.do === 'remove-folder');
    if (!runner.sweptFolder && !sweptBefore) return;
    const swept = steps.filter((step) => !('content' in step && step.content)).map(({ home }) => home);
    const { client, state } = this.#parts;
    try {
      await holdSweptContent(client, swept, started);
    } catch (error) {
      // The change itself is done, and nobody need wait for this.
      await state.journal.park(await state.journal.begin(this.#account, cleanupPlan([], { swept, started })));
      this.#warn(error, "The trash will be looked through at the account's next requests");
    }
  }

  async #finish(effects: Plan['effects']): Promise<void> {
    const { state } = this.#parts;
    const { discards } = this.#plan;
    const cleanup = discards.length > 0 ? await state.journal.begin(this.#account, cleanupPlan(discards)) : undefined;
    this.cleanup = cleanup;
    await state.apply(effects, this.#id);
    this.#id = undefined;
  }

  async #record(): Promise<void> {
    if (this.#id) await this.#parts.state.journal.advance(this.#id, this.#done, this.#undoing);
  }

  async #announce(): Promise<void> {
    if (this.#unannounced.length === 0) return;
    await this.#parts.news.announce(this.#account, this.#unannounced.splice(0), this.#plan.owners);
  }

  #keepReadersOut(): Promise<Release> {
    const claims = this.#plan.owners.map((key) => ({ key, exclusive: true }));
    return this.#parts.state.cluster.claim('listing', claims);
  }

  #newRunner(isStale: boolean): StepRunner {
    const { client, retries } = this.#parts;
    return new StepRunner(client, isStale ? retries.shortened() : retries, isStale);
  }

  #warn(error: unknown, message: string): void {
    this.#parts.log.warn({ err: error, user: this.#account, paths: this.#plan.paths }, message);
  }
}

/** A plan with nothing but housekeeping, as JSON. */
export function cleanupPlan(discards: readonly string[], more?: Pick<Plan, 'swept' | 'started'>): string {
  const plan: Plan = {
    kind: 'remove',
    paths: [],
    owners: [],
    claims: [],
    steps: [],
    effects: [],
    discards,
    started: Date.now(),
    ...more,
  };
  return JSON.stringify(plan);
}

function onlyAdds(step: Step): boolean {
  return step.do === 'add-folder' || (step.do === 'add-file' && !step.replaces);
}
