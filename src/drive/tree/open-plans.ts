import { setTimeout as sleep } from 'node:timers/promises';
import type { Difference, OpenPlan, Place, State } from '../../state/index.ts';
import { isTemporaryName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { longChange, Stale, UNFINISHED } from '../errors.ts';
import { isWithin, nameOf, parentOf } from '../paths.ts';
import type { Folder, Location } from './location.ts';
import { lockPlace } from './location.ts';
import type { News } from './news.ts';

const POLL_MS = 10;
const LONGEST_POLL_MS = 200;

interface Parts {
  readonly account: string;
  readonly state: Pick<State, 'journal' | 'cluster'>;
  readonly news: News;
  readonly retries: Retries;
}

/** Tracks the plans that run during one listing, so that the names which they write can be left out of it. */
export interface Overlap {
  readonly busyNames: Difference['busyNames'];
  end(): void;
}

/**
 * Keeps readers from seeing half-done plans. Until a plan ends, the nodes hold the state before it, while Tucha may
 * show any stage of it. Such a difference must not be logged as another client's work, so readers get the nodes, or
 * wait.
 */
export class OpenPlans {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Whether a plan is writing at this location or above it. */
  async cover(location: Location): Promise<boolean> {
    return (await this.#covering(location)).length > 0;
  }

  /**
   * Waits until no plan covers the location. Returns whether it had to wait. Throws if a covering plan is abandoned or
   * takes too long.
   */
  async waitFor(location: Location): Promise<boolean> {
    const { state, retries } = this.#parts;
    let deadline: AbortSignal | undefined;
    for (let pause = POLL_MS; ; pause = Math.min(pause * 1.5, LONGEST_POLL_MS)) {
      const plans = await this.#covering(location);
      if (plans.length === 0) break;
      deadline ??= retries.deadline();
      if (deadline.aborted) throw longChange();
      if ((await this.#abandonedAmong(plans)).size > 0) throw new Stale(UNFINISHED);
      await sleep(pause);
    }
    await state.cluster.catchUp();
    return deadline !== undefined;
  }

  /** Starts tracking the plans that overlap a listing of the folder. Call it before the listing is requested. */
  overlapWith(folder: Folder): Overlap & { prepare(): Promise<void> } {
    const { state, news } = this.#parts;
    const place = lockPlace(folder);
    const ended: Place[] = [];
    let ignored = new Set<string>();
    const end = news.listen((report) => ended.push(...(report ? (report.places ?? []) : [place])));
    return {
      end,
      prepare: async () => {
        ignored = await this.#ignoredAmong(await state.journal.openPlans());
      },
      async busyNames(plans) {
        // A plan is announced before it leaves the journal, so every overlapping plan is in `plans` or in `ended`.
        await state.cluster.catchUp();
        const busy = [...plans.flatMap(({ id, places }) => (ignored.has(id) ? [] : places)), ...ended];
        if (busy.some((one) => liesIn(place, one))) return undefined;
        const inside = busy.filter(({ owner, path }) => owner === place.owner && parentOf(path) === place.path);
        const names = new Set(inside.map(({ path }) => nameOf(path).normalize()));
        return (name) => names.size > 0 && (names.has(name.normalize()) || isTemporaryName(name));
      },
    };
  }

  async #covering(location: Location): Promise<readonly OpenPlan[]> {
    const place = lockPlace(location);
    const all = await this.#parts.state.journal.openPlans();
    const plans = all.filter(({ places }) => places.some((one) => liesIn(place, one)));
    const ignored = await this.#ignoredAmong(plans);
    return plans.filter(({ id }) => !ignored.has(id));
  }

  /**
   * The ids of other accounts' abandoned plans, which are ignored because those accounts may never return to recover
   * them. Moves are not ignored: applying half a move to the nodes would lose their history.
   */
  #ignoredAmong(plans: readonly OpenPlan[]): Promise<Set<string>> {
    return this.#abandonedAmong(plans.filter(({ account, isMove }) => account !== this.#parts.account && !isMove));
  }

  async #abandonedAmong(plans: readonly OpenPlan[]): Promise<Set<string>> {
    const ids = new Set<string>();
    for (const account of new Set(plans.map((plan) => plan.account)))
      for (const { id } of await this.#parts.state.journal.abandoned(account))
        if (plans.some((plan) => plan.id === id)) ids.add(id);
    return ids;
  }
}

function liesIn(place: Place, folder: Place): boolean {
  return place.owner === folder.owner && isWithin(place.path, folder.path);
}
