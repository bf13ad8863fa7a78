import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { JournalEntry, JournalStore, RunningEntry } from '../../state/types.ts';
import { DriveError, UNFINISHED } from '../errors.ts';
import { isWithin } from '../paths.ts';
import { parsePlan } from '../plan/old-plans.ts';
import type { Plan } from '../plan/steps.ts';

/** The part of another gateway's running plan that is cached here. */
type Outline = Pick<Plan, 'paths'>;

export function unfinished(): DriveError {
  return new DriveError('unavailable', UNFINISHED);
}

export function overlaps({ paths: changed }: Pick<Plan, 'paths'>, paths: readonly string[]): boolean {
  return changed.some((one) => paths.some((other) => isWithin(one, other) || isWithin(other, one)));
}

/** Looks up the unfinished plans that crashes and outages have left in the journal. */
export class Backlog {
  /** The entries that only wait for a call in doubt, and have changed nothing. Readers need not wait for them. */
  readonly untouched = new LRUCache<string, true>(atMost(10_000));
  readonly #journal: JournalStore;
  readonly #plans = new LRUCache<string, Plan>({ max: 16, ttl: 60_000, ttlAutopurge: true });
  readonly #outlines = new LRUCache<string, Outline>({ max: 256 });

  constructor(journal: JournalStore) {
    this.#journal = journal;
  }

  planOf(entry: JournalEntry): Plan {
    const plan = this.#plans.get(entry.id) ?? parsePlan(entry.plan);
    this.#plans.set(entry.id, plan);
    return plan;
  }

  /** The abandoned entries that change one of the paths, or something above or below it. */
  async concerning(account: string, paths: readonly string[]): Promise<JournalEntry[]> {
    return (await this.#journal.abandoned(account)).filter((entry) => overlaps(this.planOf(entry), paths));
  }

  async runningOn(entries: readonly RunningEntry[], paths: readonly string[]): Promise<RunningEntry[]> {
    const outlines = await Promise.all(entries.map((entry) => this.#outlineOf(entry)));
    return entries.filter((_, at) => overlaps(outlines[at] as Outline, paths));
  }

  /**
   * Whether an unfinished plan overlaps the paths. The caller must hold the paths' claims, so another gateway's entry
   * on them means that the gateway has died, even if the database has not noticed yet.
   */
  async isInTheWay(account: string, paths: readonly string[]): Promise<boolean> {
    const { abandoned, elsewhere } = await this.#journal.unfinished(account);
    if (abandoned.some((entry) => overlaps(this.planOf(entry), paths))) return true;
    return (await this.runningOn(elsewhere, paths)).length > 0;
  }

  async #outlineOf({ id }: RunningEntry): Promise<Outline> {
    const known = this.#outlines.get(id);
    if (known) return known;
    const { paths = [] } = JSON.parse((await this.#journal.planOf(id)) ?? '{}') as Partial<Plan>;
    const outline = { paths };
    this.#outlines.set(id, outline);
    return outline;
  }
}
