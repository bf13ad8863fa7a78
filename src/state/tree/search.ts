import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Compilable, type RawBuilder, sql } from 'kysely';
import type { FolderItem } from '../../tucha/types.ts';
import type { Runner } from '../database.ts';
import { prefixOf } from '../keys.ts';
import { type Builder, builders, statement } from '../statement.ts';
import { fold } from './names.ts';
import { ITEM_COLUMNS, type ItemRow, toItem } from './rows.ts';
import type { Hit, KnownFolder } from './types.ts';

/** SQLite holds the event loop for a whole query, and a page of hits is often full early. */
const FOLDERS_PER_QUERY = 512;
const HITS_PER_QUERY = 128;

/** `place` is that of its folder among those that were asked for, from 0. */
type Row = ItemRow & { readonly place: number };

const selectFolders = statement((db, { account }: { account: string }) =>
  db
    .selectFrom('tree_folders')
    .select(['id', 'prefix', 'unseen', 'listed'])
    .where('account', '=', account)
    .where('unseen', 'is not', null)
    .orderBy('prefix_key'),
);
const selectSubfolders = statement((db, { account }: { account: string }) =>
  db
    .selectFrom('tree_folders')
    .innerJoin('tree_items', 'tree_items.folder', 'tree_folders.id')
    .select(['folder', 'name', 'home', 'kind'])
    .where('account', '=', account)
    .where('kind', '<>', sql.lit('file')),
);

interface Selection {
  /** Of the folders, as a JSON array. */
  readonly ids: string;
  readonly where: RawBuilder<unknown>;
  readonly inFolder: RawBuilder<unknown>;
  readonly inAll: RawBuilder<unknown>;
  readonly most: number;
}

/** Written so that neither planner can choose to scan every account's items. */
function itemsIn(db: Builder, { ids, where, inFolder, inAll, most }: Selection): Compilable<Row> {
  const columns = sql.raw(ITEM_COLUMNS.join());
  const query =
    db === builders.postgres
      ? sql<Row>`select place, ${columns}
          from (select id, n::integer - 1 as place from unnest(translate(${ids}, '[]', '{}')::bigint[]) with ordinality f(id, n)) wanted
          cross join lateral (select * from tree_items where folder = wanted.id and ${where} order by ${inFolder} limit ${most}) items
          order by ${inAll} limit ${most}`
      : sql<Row>`select place, ${columns}
          from (select value as id, key as place from json_each(${ids})) wanted
          cross join tree_items on folder = wanted.id
          where ${where} order by ${inAll} limit ${most}`;
  return { compile: () => query.compile(db) };
}

const selectNamed = statement((db, { ids, text, after }: { ids: string; text: string; after: string }) => {
  const find = sql.raw(db === builders.postgres ? 'strpos' : 'instr');
  const where = sql`${find}(coalesce(folded, lower(name)), ${text}) > 0 and (place > 0 or name > ${after})`;
  return itemsIn(db, { ids, where, inFolder: sql`name`, inAll: sql`place, name`, most: HITS_PER_QUERY });
});
const selectNewest = statement(
  (db, { ids, since, except, most }: { ids: string; since: number; except: string; most: number }) =>
    itemsIn(db, {
      ids,
      where: sql`mtime > ${since} and name <> ${except}`,
      inFolder: sql`mtime desc`,
      inAll: sql`mtime desc`,
      most,
    }),
);

export async function outlineOf(runner: Runner, account: string): Promise<KnownFolder[]> {
  const folders = new Map<KnownFolder['id'], KnownFolder & { subfolders: FolderItem[] }>();
  for (const { id, prefix, unseen, listed } of await runner.run(selectFolders, { account }))
    folders.set(id, { id, home: prefix.slice(0, -1) || '/', unseen: unseen ?? 0, listed, subfolders: [] });
  await nextTurn();
  for (const { folder: id, name, home, kind } of await runner.run(selectSubfolders, { account })) {
    const folder = folders.get(id);
    folder?.subfolders.push({
      type: 'folder',
      name,
      home: home ?? prefixOf(folder.home) + name,
      mount: kind === 'mount',
    });
  }
  return [...folders.values()];
}

export async function* itemsNamed<Folder extends KnownFolder>(
  runner: Runner,
  folders: readonly Folder[],
  typed: string,
  first: string,
): AsyncGenerator<Hit<Folder>> {
  const text = fold(typed);
  const hitsIn = async (start: number, end: number, after: string): Promise<Hit<Folder>[]> => {
    const some = folders.slice(start, end);
    const rows = some.length > 0 ? await runner.run(selectNamed, { ids: idsOf(some), text, after }) : [];
    return rows.map((row) => hitOf(some, row));
  };
  let ahead = hitsIn(0, FOLDERS_PER_QUERY, first);
  for (let start = 0; start < folders.length; start += FOLDERS_PER_QUERY) {
    const end = start + FOLDERS_PER_QUERY;
    let page = ahead;
    // PostgreSQL reads the next folders meanwhile, on another core. Their hits may never be asked for.
    ahead = hitsIn(end, end + FOLDERS_PER_QUERY, '');
    ahead.catch(() => {});
    for (;;) {
      const hits = await page;
      yield* hits;
      await nextTurn();
      const last = hits[HITS_PER_QUERY - 1];
      if (!last) break;
      page = hitsIn(folders.indexOf(last.folder, start), end, last.item.name);
    }
  }
}

export async function newestFiles<Folder extends KnownFolder>(
  runner: Runner,
  folders: readonly Folder[],
  most: number,
  except: string,
): Promise<Hit<Folder>[]> {
  const timeOf = (hit: Hit | undefined): number => (hit?.item.type === 'file' ? hit.item.mtime : -1);
  let newest: Hit<Folder>[] = [];
  for (let start = 0; start < folders.length; start += FOLDERS_PER_QUERY, await nextTurn()) {
    const some = folders.slice(start, start + FOLDERS_PER_QUERY);
    const rows = await runner.run(selectNewest, { ids: idsOf(some), since: timeOf(newest[most - 1]), except, most });
    newest = [...newest, ...rows.map((row) => hitOf(some, row))]
      .sort((one, other) => timeOf(other) - timeOf(one))
      .slice(0, most);
  }
  return newest;
}

function idsOf(folders: readonly KnownFolder[]): string {
  return `[${folders.map(({ id }) => id).join()}]`;
}

function hitOf<Folder extends KnownFolder>(folders: readonly Folder[], row: Row): Hit<Folder> {
  const folder = folders[row.place] as Folder;
  return { folder, item: toItem(prefixOf(folder.home), row) };
}
