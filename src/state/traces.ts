import { sql } from 'kysely';
import { attributesOf } from './attribute-rows.ts';
import type { Runner } from './database.ts';
import { statement } from './statement.ts';
import type { FolderId } from './tables.ts';
import { ITEM_COLUMNS, toItem } from './tree/rows.ts';
import type { Trace } from './types.ts';

const FOLDERS = 24;
const FILES_PER_FOLDER = 8;
const MOST_ATTRIBUTES = 16;

const selectFolders = statement((db, { account }: { account: string }) =>
  db
    .selectFrom('tree_folders')
    .select(['id', 'prefix'])
    .where('account', '=', account)
    .orderBy(
      (eb) =>
        eb.exists(
          eb
            .selectFrom('tree_items')
            .select('kind')
            .whereRef('folder', '=', 'tree_folders.id')
            .where('kind', '=', 'file'),
        ),
      'desc',
    )
    .orderBy(sql`random()`)
    .limit((eb) => eb.lit(FOLDERS)),
);
const selectItems = statement((db, { id }: { id: FolderId }) =>
  db
    .selectFrom('tree_items')
    .select(ITEM_COLUMNS)
    .where('folder', '=', id)
    .where('kind', '!=', 'mount')
    .orderBy('kind')
    .orderBy(sql`random()`)
    .limit((eb) => eb.lit(FILES_PER_FOLDER)),
);
const selectAttributes = statement((db, { account }: { account: string }) =>
  db
    .selectFrom('attributes')
    .select(['prefix', 'name', 'modified', 'data'])
    .where('owner', '=', account)
    .where('prefix', '!=', '')
    .where('prefix', 'not like', '//%')
    .where('prefix', 'not like', '/.tucha/%')
    .orderBy(sql`random()`)
    .limit((eb) => eb.lit(MOST_ATTRIBUTES)),
);

/** From many folders, as another client may have removed a whole one. */
export async function sampleTraces(runner: Runner, account: string): Promise<Trace[]> {
  const traces: Trace[] = [];
  for (const { id, prefix } of await runner.run(selectFolders, { account })) {
    for (const row of await runner.run(selectItems, { id })) {
      const item = toItem(prefix, row);
      const { home } = item;
      traces.push(
        item.type === 'file' ? { home, content: { hash: item.hash, size: item.size }, mtime: item.mtime } : { home },
      );
    }
  }
  // Attributes lack Tucha's time, without which any account can have the same file.
  if (traces.some(({ content }) => content)) return traces;
  for (const row of await runner.run(selectAttributes, { account })) {
    const { version, local } = attributesOf(row);
    const [hash, size] = version?.split('-') ?? [];
    const home = row.prefix + row.name;
    if (!local && size !== '0') traces.push(hash ? { home, content: { hash, size: Number(size) } } : { home });
  }
  return traces;
}
