import type { Database } from './database.ts';
import { statement } from './statement.ts';
import type { CallStore, StoredCall } from './types.ts';

type NewCall = Omit<StoredCall, 'masked'>;

/** The longest that `DAV_LATE_SECONDS` can be. */
export const CALLS_KEPT_MS = 86_400_000;

const insert = statement((db, { id, owner, since, call }: NewCall) =>
  db.insertInto('calls').values({ id, owner, since, call, masked: 0 }),
);
const updateSince = statement((db, { id, since }: { id: string; since: number }) =>
  db.updateTable('calls').set({ since }).where('id', '=', id),
);
const updateMasked = statement((db, { id }: { id: string }) =>
  db.updateTable('calls').set({ masked: 1 }).where('id', '=', id),
);
const deleteOne = statement((db, { id }: { id: string }) => db.deleteFrom('calls').where('id', '=', id));
const selectOwned = statement((db, { owner, since }: { owner: string; since: number }) =>
  db.selectFrom('calls').selectAll().where('owner', '=', owner).where('since', '>', since),
);

export class SqlCalls implements CallStore {
  readonly #database: Database;
  readonly #awaited = new Set<string>();

  constructor(database: Database) {
    this.#database = database;
  }

  async begin(call: NewCall): Promise<void> {
    this.#awaited.add(call.id);
    try {
      await this.#database.run(insert, call);
    } catch (error) {
      this.#awaited.delete(call.id);
      throw error;
    }
  }

  async giveUp(id: string, now: number): Promise<void> {
    this.#awaited.delete(id);
    await this.#database.run(updateSince, { id, since: now }).catch(() => {});
  }

  async mask(id: string): Promise<void> {
    await this.#database.run(updateMasked, { id });
  }

  async end(id: string): Promise<void> {
    await this.#database.run(deleteOne, { id }).catch(() => {});
    this.#awaited.delete(id);
  }

  async unanswered(owner: string, since: number): Promise<readonly StoredCall[]> {
    // A call that ends while the query runs can still be in the result, so remember which calls were awaited before.
    const awaitedBefore = new Set(this.#awaited);
    const rows = await this.#database.run(selectOwned, { owner, since });
    return rows
      .filter(({ id }) => !awaitedBefore.has(id) && !this.#awaited.has(id))
      .map((row) => ({ ...row, masked: row.masked === 1 }));
  }
}
