import type { Runner } from '../database.ts';
import { keyOf, keyRange } from '../keys.ts';
import { type Statement, statement } from '../statement.ts';
import type { FolderId, Tables } from '../tables.ts';
import type { FolderEdit } from '../types.ts';
import { itemKey, toRow } from './rows.ts';

const VALUES = ['name', 'home', 'kind', 'hash', 'size', 'mtime', 'link', 'folded'] as const;
const COLUMNS = ['folder', 'item_key', ...VALUES] as const;
const ROWS_PER_STATEMENT = 50;
const ROWS_PER_DELETE = 1000;

export const selectFolder = statement((db, args: { account: string; key: string }) =>
  db
    .selectFrom('tree_folders')
    .select(['id', 'unseen', 'listed'])
    .where('account', '=', args.account)
    .where('prefix_key', '=', args.key),
);
const selectBelow = statement((db, args: { account: string; from: string; before: string }) =>
  db
    .selectFrom('tree_folders')
    .select(['id', 'prefix'])
    .where('account', '=', args.account)
    .where('prefix_key', '>=', args.from)
    .where('prefix_key', '<', args.before),
);
const openFolder = statement((db, args: { account: string; key: string; prefix: string }) =>
  db
    .insertInto('tree_folders')
    .values({ account: args.account, prefix_key: args.key, prefix: args.prefix, unseen: null, listed: 0 })
    .onConflict((conflict) => conflict.columns(['account', 'prefix_key']).doUpdateSet({ unseen: null }))
    .returning(['id', 'unseen', 'listed']),
);
const updateFacts = statement((db, { id, unseen, listed }: { id: FolderId; unseen: number | null; listed: number }) =>
  db.updateTable('tree_folders').set({ unseen, listed }).where('id', '=', id),
);
const updatePrefix = statement((db, args: { id: FolderId; key: string; prefix: string }) =>
  db
    .updateTable('tree_folders')
    .set({ prefix_key: args.key, prefix: args.prefix, listed: 0 })
    .where('id', '=', args.id),
);
const deleteFolder = statement((db, args: { id: FolderId }) => db.deleteFrom('tree_folders').where('id', '=', args.id));
const deleteItem = statement((db, args: { id: FolderId; key: string }) =>
  db.deleteFrom('tree_items').where('folder', '=', args.id).where('item_key', '=', args.key),
);
const deleteSomeItems = statement((db, { id }: { id: FolderId }) =>
  db
    .deleteFrom('tree_items')
    .where('folder', '=', id)
    .where(
      'item_key',
      'in',
      db.selectFrom('tree_items').select('item_key').where('folder', '=', id).limit(ROWS_PER_DELETE),
    )
    .returning('kind'),
);

/** Its arguments are the rows' values, one row after the other. */
function upsertOf(rows: number): Statement<unknown[], unknown> {
  return statement((db, values: unknown[]) =>
    db
      .insertInto('tree_items')
      .values(
        Array.from({ length: rows }, (_, row) => {
          const cells = COLUMNS.map((column, at) => [column, values[row * COLUMNS.length + at]]);
          return Object.fromEntries(cells) as Tables['tree_items'];
        }),
      )
      .onConflict((conflict) =>
        conflict
          .columns(['folder', 'item_key'])
          .doUpdateSet((eb) => Object.fromEntries(VALUES.map((column) => [column, eb.ref(`excluded.${column}`)]))),
      ),
  );
}
const upsertOne = upsertOf(1);
const upsertMany = upsertOf(ROWS_PER_STATEMENT);

/** Each statement is followed by a `yield` of the rows that it wrote, where the transaction may be committed. */
export type Writing = AsyncGenerator<number, void>;

export async function* writeEdit(tx: Runner, account: string, prefix: string, edit: FolderEdit): Writing {
  const { replaces, put = [], remove = [], facts } = edit;
  const address = { account, key: keyOf(prefix), prefix };
  const [folder] = await (replaces ? tx.run(openFolder, address) : tx.run(selectFolder, address));
  if (!folder || (folder.unseen === null && !replaces)) return;
  const { id } = folder;
  if (replaces) yield* deleteItems(tx, id);
  for (const item of remove) {
    await tx.run(deleteItem, { id, key: itemKey(prefix, item) });
    yield 1;
  }
  for (let at = 0; at < put.length; ) {
    const count = put.length - at >= ROWS_PER_STATEMENT ? ROWS_PER_STATEMENT : 1;
    const values: unknown[] = [];
    for (const item of put.slice(at, at + count)) {
      const row = toRow(prefix, item);
      values.push(id, row.item_key);
      for (const column of VALUES) values.push(row[column]);
    }
    await tx.run(count === 1 ? upsertOne : upsertMany, values);
    at += count;
    yield count;
  }
  if (facts) await tx.run(updateFacts, { id, unseen: folder.unseen ?? 0, listed: folder.listed, ...facts });
  yield 1;
}

export async function* writeForgetting(tx: Runner, account: string, prefix: string): Writing {
  for (const folder of await tx.run(selectBelow, { account, ...keyRange(prefix) })) {
    if (!folder.prefix.startsWith(prefix)) continue;
    await tx.run(updateFacts, { id: folder.id, unseen: null, listed: 0 });
    yield* deleteItems(tx, folder.id);
    await tx.run(deleteFolder, folder);
  }
}

export async function* writeMoving(tx: Runner, account: string, from: string, to: string): Writing {
  yield* writeForgetting(tx, account, to);
  for (const folder of await tx.run(selectBelow, { account, ...keyRange(from) })) {
    if (!folder.prefix.startsWith(from)) continue;
    const prefix = to + folder.prefix.slice(from.length);
    await tx.run(updatePrefix, { id: folder.id, key: keyOf(prefix), prefix });
    yield 1;
  }
}

async function* deleteItems(tx: Runner, id: FolderId): Writing {
  for (let deleted = ROWS_PER_DELETE; deleted === ROWS_PER_DELETE; ) {
    deleted = (await tx.run(deleteSomeItems, { id })).length;
    yield deleted + 1;
  }
}
