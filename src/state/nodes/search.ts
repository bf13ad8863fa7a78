import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Compilable, RawBuilder } from 'kysely';
import { sql } from 'kysely';
import { matcherOf, wordsOf } from '../../words.ts';
import type { Runner } from '../database.ts';
import type { Builder } from '../statement.ts';
import { builders, statement } from '../statement.ts';
import type { NodeRow } from './rows.ts';
import { NODE_COLUMNS, toNode } from './rows.ts';
import type { FolderOutline, Hit } from './types.ts';

/** Keeps each query short: SQLite blocks the event loop during a query, and the first folders often fill a page. */
const FOLDERS_PER_QUERY = 512;
const HITS_PER_QUERY = 128;

/** `place` is the index of the node's folder in the list of folders searched. */
type Row = NodeRow & { readonly place: number };
type WithId = { readonly id: string };

const selectFolders = statement((db, { owner, withGone }: { owner: string; withGone: number }) =>
  db
    .selectFrom('nodes')
    .select(['id', 'parent', 'name', 'kind', 'listed'])
    .where('owner', '=', owner)
    .where('kind', '<>', sql.lit('file'))
    .where(sql<boolean>`(gone is null or ${withGone} = 1)`),
);

interface Selection {
  /** The ids of the folders to search, as a JSON array. */
  readonly ids: string;
  readonly where: RawBuilder<unknown>;
  readonly inFolder: RawBuilder<unknown>;
  readonly inAll: RawBuilder<unknown>;
  readonly most: number;
}

/** Selects nodes in the given folders. Written so that neither query planner can choose to scan all accounts' nodes. */
function nodesIn(db: Builder, { ids, where, inFolder, inAll, most }: Selection): Compilable<Row> {
  const columns = sql.raw(NODE_COLUMNS.join());
  const query =
    db === builders.postgres
      ? sql<Row>`select place, ${columns}
          from (select folder, n::integer - 1 as place from json_array_elements_text(${ids}::json) with ordinality f(folder, n)) wanted
          cross join lateral (
            select * from nodes where parent = wanted.folder collate "C" and gone is null and ${where} order by ${inFolder} limit ${most}
          ) hits
          order by ${inAll} limit ${most}`
      : sql<Row>`select place, ${columns}
          from (select value as folder, key as place from json_each(${ids})) wanted
          cross join nodes on parent = wanted.folder
          where gone is null and ${where} order by ${inAll} limit ${most}`;
  return { compile: () => query.compile(db) };
}

/** The database matches up to four words. Any further words are checked in JavaScript. */
const WORDS = ['first', 'second', 'third', 'fourth'] as const;
type Wanted = Record<'ids' | 'after' | 'verbatim' | (typeof WORDS)[number], string>;

const selectNamed = statement((db, wanted: Wanted) => {
  const find = sql.raw(db === builders.postgres ? 'strpos' : 'instr');
  const holdsWords = sql.join(
    WORDS.map((word) => sql`${find}(folded, ${wanted[word]}) > 0`),
    sql` and `,
  );
  const { ids, after, verbatim } = wanted;
  const where = sql`${holdsWords} and ${find}(name, ${verbatim}) > 0 and (place > 0 or name > ${after})`;
  return nodesIn(db, { ids, where, inFolder: sql`name`, inAll: sql`place, name`, most: HITS_PER_QUERY });
});

const selectNewest = statement((db, { ids, since, most }: { ids: string; since: number; most: number }) =>
  nodesIn(db, { ids, where: sql`saved > ${since}`, inFolder: sql`saved desc`, inAll: sql`saved desc`, most }),
);

const ROWS_PER_PAGE = 2000;

/**
 * Selects one page, newest first: the rows after the previous page's last `time` and `id`, down to the time `floor`.
 */
const selectLatest = statement((db, page: { ids: string; time: number; id: string; floor: number }) => {
  const time = sql`coalesce(modified, saved)`;
  const where = sql`${time} >= ${page.floor} and (${time} < ${page.time} or (${time} = ${page.time} and id < ${page.id}))`;
  const order = sql`${time} desc, id desc`;
  return nodesIn(db, { ids: page.ids, where, inFolder: order, inAll: order, most: ROWS_PER_PAGE });
});

export function foldersOf(runner: Runner, owner: string, withGone = false): Promise<FolderOutline[]> {
  return runner.run(selectFolders, { owner, withGone: Number(withGone) });
}

export async function* nodesNamed<Folder extends WithId>(
  runner: Runner,
  folders: readonly Folder[],
  typed: string,
  first: string,
): AsyncGenerator<Hit<Folder>> {
  const words = wordsOf(typed).sort((one, other) => other.length - one.length);
  const [word1 = '', second = '', third = '', fourth = ''] = words;
  const wanted = { first: word1, second, third, fourth, verbatim: words.length > 0 ? '' : typed.trim() };
  const matches = matcherOf(typed);
  const hitsIn = async (start: number, end: number, after: string): Promise<Hit<Folder>[]> => {
    const some = folders.slice(start, end);
    const rows = some.length > 0 ? await runner.run(selectNamed, { ...wanted, ids: idsOf(some), after }) : [];
    return rows.map((row) => hitOf(some, row));
  };

  let ahead = hitsIn(0, FOLDERS_PER_QUERY, first);
  for (let start = 0; start < folders.length; start += FOLDERS_PER_QUERY) {
    const end = start + FOLDERS_PER_QUERY;
    let page = ahead;
    // Prefetch the next batch, which PostgreSQL runs in parallel. It may never be awaited, so its failure is caught.
    ahead = hitsIn(end, end + FOLDERS_PER_QUERY, '');
    ahead.catch(() => {});
    for (;;) {
      const hits = await page;
      yield* hits.filter(({ node }) => matches(node.name));
      await nextTurn();
      const last = hits[HITS_PER_QUERY - 1];
      if (!last) break;
      page = hitsIn(folders.indexOf(last.folder, start), end, last.node.name);
    }
  }
}

export async function newestFiles<Folder extends WithId>(
  runner: Runner,
  folders: readonly Folder[],
  most: number,
): Promise<Hit<Folder>[]> {
  let newest: Hit<Folder>[] = [];
  for (let start = 0; start < folders.length; start += FOLDERS_PER_QUERY, await nextTurn()) {
    const some = folders.slice(start, start + FOLDERS_PER_QUERY);
    const rows = await runner.run(selectNewest, { ids: idsOf(some), since: newest[most - 1]?.node.saved ?? 0, most });
    newest = [...newest, ...rows.map((row) => hitOf(some, row))]
      .sort((one, other) => other.node.saved - one.node.saved)
      .slice(0, most);
  }
  return newest;
}

export async function latestNodes<Folder extends WithId>(
  runner: Runner,
  folders: readonly Folder[],
  accepts: (hit: Hit<Folder>) => boolean,
  most: number,
): Promise<Hit<Folder>[]> {
  const timeOf = ({ node }: Hit<Folder>): number => node.modified ?? node.saved;
  let latest: Hit<Folder>[] = [];
  for (let start = 0; start < folders.length; start += FOLDERS_PER_QUERY) {
    const some = folders.slice(start, start + FOLDERS_PER_QUERY);
    for (let after = { time: Number.MAX_SAFE_INTEGER, id: '' }; ; await nextTurn()) {
      const worst = latest[most - 1];
      const floor = worst ? timeOf(worst) + 1 : Number.MIN_SAFE_INTEGER;
      const page = (await runner.run(selectLatest, { ids: idsOf(some), ...after, floor })).map((row) =>
        hitOf(some, row),
      );
      latest = [...latest, ...page.filter(accepts)].sort((one, other) => timeOf(other) - timeOf(one)).slice(0, most);
      const last = page[ROWS_PER_PAGE - 1];
      if (!last) break;
      after = { time: timeOf(last), id: last.node.id };
    }
    await nextTurn();
  }
  return latest;
}

function idsOf(folders: readonly WithId[]): string {
  return JSON.stringify(folders.map(({ id }) => id));
}

function hitOf<Folder>(folders: readonly Folder[], row: Row): Hit<Folder> {
  return { folder: folders[row.place] as Folder, node: toNode(row) };
}
