import { type Kysely, sql } from 'kysely';
import type { Runner } from '../database.ts';
import { builders, statement } from '../statement.ts';

const ROWS_PER_PAGE = 1000;

/** PostgreSQL's driver gives it as text. */
type FolderId = number | string;
type Version5 = Kysely<{ tree_items: { folder: FolderId; item_key: string; name: string; folded: string | null } }>;

const selectOutsideAscii = statement((db, after: { folder: FolderId; item_key: string }) =>
  (db as unknown as Version5)
    .selectFrom('tree_items')
    .select(['folder', 'item_key', 'name'])
    .where((eb) => eb(eb.refTuple('folder', 'item_key'), '>', eb.tuple(after.folder, after.item_key)))
    .where(
      sql`length(name)`,
      '<>',
      db === builders.postgres ? sql`octet_length(name)` : sql`length(cast(name as blob))`,
    )
    .orderBy('folder')
    .orderBy('item_key')
    .limit((eb) => eb.lit(ROWS_PER_PAGE)),
);
const updateFolded = statement((db, row: { folder: FolderId; item_key: string; folded: string }) =>
  (db as unknown as Version5)
    .updateTable('tree_items')
    .set({ folded: row.folded })
    .where('folder', '=', row.folder)
    .where('item_key', '=', row.item_key),
);

/** For the migration that adds the column. */
export async function foldStoredNames(tx: Runner): Promise<void> {
  for (let after: { folder: FolderId; item_key: string } | undefined = { folder: 0, item_key: '' }; after; ) {
    const rows: { folder: FolderId; item_key: string; name: string }[] = await tx.run(selectOutsideAscii, after);
    for (const row of rows) await tx.run(updateFolded, { ...row, folded: fold(row.name) });
    after = rows[ROWS_PER_PAGE - 1];
  }
}

/** As schema 5 had it. */
function fold(text: string): string {
  return text.normalize().toLowerCase().replaceAll('ё', 'е').replaceAll('ς', 'σ');
}
