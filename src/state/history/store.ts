import type { Database } from '../database.ts';
import { statement } from '../statement.ts';
import { countsOfLog, firstChangesIn, numberAt, pageOf, vanishedFolders } from './browsing.ts';
import { changesOf, readHead, selectChange, toChange } from './changes.ts';
import type { Change, Checkpoint, HistoryStore, Reach } from './types.ts';

const selectCheckpoint = statement((db, { owner }: { owner: string }) =>
  db.selectFrom('histories').select('checkpoint').where('owner', '=', owner),
);

const upsertCheckpoint = statement(
  (db, { owner, checkpoint, began }: { owner: string; checkpoint: string; began: number }) =>
    db
      .insertInto('histories')
      .values({ owner, head: 0, checkpoint, began })
      .onConflict((conflict) => conflict.column('owner').doUpdateSet({ checkpoint })),
);

const selectReach = statement((db, { owner }: { owner: string }) =>
  db.selectFrom('histories').select(['began', 'emptied']).where('owner', '=', owner),
);

const updateEmptied = statement((db, { owner, emptied }: { owner: string; emptied: number }) =>
  db.updateTable('histories').set({ emptied }).where('owner', '=', owner),
);

export class SqlHistory implements HistoryStore {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  head(owner: string): Promise<number> {
    return readHead(this.#database, owner);
  }

  async change(owner: string, number: number): Promise<Change | undefined> {
    return (await this.#database.run(selectChange, { owner, number })).map(toChange)[0];
  }

  async versions(node: string): Promise<readonly Change[]> {
    const found = new Map<number, Change>();
    // A replaced node may have been restored since, so only its changes before the replacement count.
    const pending = [{ id: node, until: Number.POSITIVE_INFINITY }];
    for (const { id, until } of pending) {
      for (const change of await changesOf(this.#database, id)) {
        if (change.number >= until || found.has(change.number)) continue;
        found.set(change.number, change);
        if (change.other) pending.push({ id: change.other, until: change.number });
      }
    }
    return [...found.values()].filter(({ version }) => version).sort((one, other) => one.number - other.number);
  }

  changesOf(node: string): Promise<readonly Change[]> {
    return changesOf(this.#database, node);
  }

  async reach(owner: string): Promise<Reach> {
    const [row] = await this.#database.run(selectReach, { owner });
    return { began: row?.began ?? Date.now(), emptied: row?.emptied ?? 0 };
  }

  async noteEmptied(owner: string): Promise<void> {
    await this.#database.transaction({ durable: true }, (tx) => tx.run(updateEmptied, { owner, emptied: Date.now() }));
  }

  readonly numberAt: HistoryStore['numberAt'] = (owner, time) => numberAt(this.#database, owner, time);
  readonly firstChangesIn: HistoryStore['firstChangesIn'] = (folder, after) =>
    firstChangesIn(this.#database, folder, after);
  readonly vanishedFolders: HistoryStore['vanishedFolders'] = (owner, after) =>
    vanishedFolders(this.#database, owner, after);
  readonly page: HistoryStore['page'] = (part, before, most) => pageOf(this.#database, part, before, most);
  readonly counts: HistoryStore['counts'] = (part) => countsOfLog(this.#database, part);

  async checkpoint(owner: string): Promise<Checkpoint | undefined> {
    const [row] = await this.#database.run(selectCheckpoint, { owner });
    return row?.checkpoint ? JSON.parse(row.checkpoint) : undefined;
  }

  /** Durable, because a checkpoint lost in a power cut would look like a restore from backup. */
  async saveCheckpoint(owner: string, checkpoint: Checkpoint): Promise<void> {
    await this.#database.transaction({ durable: true }, (tx) =>
      tx.run(upsertCheckpoint, { owner, checkpoint: JSON.stringify(checkpoint), began: Date.now() }),
    );
  }
}
