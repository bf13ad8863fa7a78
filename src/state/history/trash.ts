import { setImmediate as nextTurn } from 'node:timers/promises';
import { bulkWriter } from '../bulk.ts';
import type { Database, Runner } from '../database.ts';
import type { Effect } from '../effect-types.ts';
import type { Edit } from '../nodes/edit.ts';
import { newNodeId } from '../nodes/rows.ts';
import { statement } from '../statement.ts';
import type { Tables } from '../tables.ts';
import type { Removal, TrashStore } from './types.ts';

const ROWS_PER_TRANSACTION = 1000;

const insertNotes = bulkWriter('trash_notes', 'owner, id');

const selectRemovals = statement((db, { owner }: { owner: string }) =>
  db
    .selectFrom('trash_notes')
    .select(['id', 'node', 'removal'])
    .where('owner', '=', owner)
    .where('removal', 'is not', null)
    .orderBy('id'),
);

const selectRestored = statement((db, { owner }: { owner: string }) =>
  db.selectFrom('trash_notes').select('id').where('owner', '=', owner).where('removal', 'is', null),
);

const selectOld = statement((db, { owner, time }: { owner: string; time: number }) =>
  db
    .selectFrom('trash_notes')
    .select('id')
    .where('owner', '=', owner)
    .where('removal', 'is not', null)
    .where('noted', '<=', time)
    .limit((eb) => eb.lit(1)),
);

const deleteNote = statement((db, { owner, id }: { owner: string; id: string }) =>
  db.deleteFrom('trash_notes').where('owner', '=', owner).where('id', '=', id),
);

const updateNode = statement((db, { from, to }: { from: string; to: string }) =>
  db.updateTable('trash_notes').set({ node: to }).where('node', '=', from),
);

export class SqlTrash implements TrashStore {
  readonly #database: Database;
  readonly #historyMs: number;

  constructor(database: Database, historyMs: number) {
    this.#database = database;
    this.#historyMs = historyMs;
  }

  async removals(owner: string): Promise<ReadonlyMap<string, Removal>> {
    const rows = await this.#database.run(selectRemovals, { owner });
    return new Map(
      rows.map(({ id, node, removal }) => [id, { ...JSON.parse(removal as string), node: node ?? undefined }]),
    );
  }

  async restored(owner: string): Promise<ReadonlySet<string>> {
    return new Set((await this.#database.run(selectRestored, { owner })).map(({ id }) => id));
  }

  async forget(owner: string, ids: readonly string[]): Promise<void> {
    for (let at = 0; at < ids.length; at += ROWS_PER_TRANSACTION, await nextTurn()) {
      await this.#database.transaction({ serialOn: [owner] }, async (tx) => {
        for (const id of ids.slice(at, at + ROWS_PER_TRANSACTION)) await tx.run(deleteNote, { owner, id });
      });
    }
  }

  async hasOld(owner: string): Promise<boolean> {
    return (await this.#database.run(selectOld, { owner, time: Date.now() - this.#historyMs })).length > 0;
  }
}

/** Records a plan's trash entries. Must run before the effect that removes the nodes, as it looks them up by path. */
export async function noteRemovals(
  edit: Edit,
  { owner, from, entries }: Extract<Effect, { do: 'trash' }>,
): Promise<void> {
  const number = (await edit.head(owner)) + 1;
  const rows: Tables['trash_notes'][] = [];
  for (const { home, hash, path } of entries) {
    const node = path === undefined ? undefined : await edit.at({ owner, path });
    if (path !== undefined && !node) continue;
    const removal: Removal = { home, hash, from, to: edit.origin.clock, number, parent: node?.parent };
    // Ids sort in the order of the removals.
    const id = `${String(number).padStart(12, '0')} ${newNodeId()}`;
    rows.push({ owner, id, noted: Date.now(), node: node?.id ?? null, removal: JSON.stringify(removal) });
  }
  await insertNotes(edit.tx, rows);
}

export function noteRestored(runner: Runner, owner: string, id: string): Promise<void> {
  return insertNotes(runner, [{ owner, id, noted: Date.now(), node: null, removal: null }]);
}

export async function repointRemovals(runner: Runner, from: string, to: string): Promise<void> {
  await runner.run(updateNode, { from, to });
}
