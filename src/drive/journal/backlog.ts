import { LRUCache } from 'lru-cache';
import type { JournalEntry, JournalStore } from '../../state/types.ts';
import { DriveError } from '../errors.ts';
import { isWithin, parentOf } from '../paths.ts';
import { isBrief, type Plan } from '../plan/steps.ts';

export function unfinished(): DriveError {
  return new DriveError(
    'unavailable',
    'An earlier change here is not finished, as Tucha is down or busy. Try again shortly.',
  );
}

/** What crashes and outages have left in the journal. */
export class Backlog {
  readonly #journal: JournalStore;
  readonly #plans = new LRUCache<string, Plan>({ max: 16, ttl: 60_000, ttlAutopurge: true });

  constructor(journal: JournalStore) {
    this.#journal = journal;
  }

  planOf(entry: JournalEntry): Plan {
    const plan = this.#plans.get(entry.id) ?? (JSON.parse(entry.plan) as Plan);
    this.#plans.set(entry.id, plan);
    return plan;
  }

  async concerns(account: string, paths: readonly string[]): Promise<boolean> {
    const overlaps = (changed: string): boolean =>
      paths.some((path) => isWithin(path, changed) || isWithin(changed, path));
    return (await this.#journal.abandoned(account)).some((entry) => this.planOf(entry).paths.some(overlaps));
  }

  /** Throws if an operation broke off in this folder while the caller was listing it. */
  async assertWhole(account: string, home: string): Promise<void> {
    for (const entry of await this.#journal.abandoned(account)) {
      const { steps, paths } = this.planOf(entry);
      if (isBrief(steps) && paths.some((path) => parentOf(path) === home)) throw unfinished();
    }
  }
}
