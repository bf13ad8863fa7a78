// Queries that read the change log by time and by folder.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type RawBuilder, sql } from 'kysely';
import type { Runner } from '../database.ts';
import type { Statement } from '../statement.ts';
import { type Builder, builders, statement } from '../statement.ts';
import type { Tables } from '../tables.ts';
import { readHead, toChange } from './changes.ts';
import type { Change, LogPart } from './types.ts';

const QUARTER_MS = 15 * 60_000;
const DAY_MS = 86_400_000;
/** Keeps each query short, as SQLite blocks the event loop while a query runs. */
const FOLDERS_PER_QUERY = 500;

type Range = { after: number; before: number; most: number };

const selectFirstAfter = statement((db, { owner, time }: { owner: string; time: number }) =>
  db
    .selectFrom('changes')
    .select(['number', 'time'])
    .where('owner', '=', owner)
    .where('time', '>', time)
    .orderBy('time')
    .orderBy('number')
    .limit((eb) => eb.lit(1)),
);

const selectFirstIn = statement((db, { folder, after }: { folder: string; after: number }) =>
  db
    .selectFrom('changes')
    .selectAll()
    .where('parent', '=', folder)
    .where('number', '>', after)
    .where((eb) =>
      eb(
        'number',
        '=',
        eb
          .selectFrom('changes as own')
          .select((inner) => inner.fn.min('own.number').as('first'))
          .whereRef('own.node', '=', 'changes.node')
          .where('own.number', '>', after),
      ),
    ),
);

const selectFoundRemovals = statement((db, { owner, after }: { owner: string; after: number }) =>
  db
    .selectFrom('changes')
    .innerJoin('nodes', 'nodes.id', 'changes.node')
    .select(['changes.node', 'changes.time'])
    .where('changes.owner', '=', owner)
    .where('changes.number', '>', after)
    .where('changes.account', 'is', null)
    .where('changes.what', '=', sql.lit('remove'))
    .where('nodes.kind', '=', sql.lit('folder')),
);

/** Returns a subquery that yields the elements of `ids`, a JSON array. */
function listed(db: Builder, ids: string): RawBuilder<string> {
  return db === builders.postgres
    ? sql`(select json_array_elements_text(${ids}::json) collate "C")`
    : sql`(select value from json_each(${ids}))`;
}

const [selectOfOwner, selectOfNode, selectIn, selectArrived] = (['owner', 'node', 'parent', 'arrived'] as const).map(
  (column) =>
    statement((db, { key, after, before, most }: Range & { key: string }) =>
      db
        .selectFrom('changes')
        .selectAll()
        .where((eb) =>
          column === 'owner' || column === 'node' ? eb(column, '=', key) : eb(column, 'in', listed(db, key)),
        )
        .where(column, 'is not', null)
        .where('number', '>', after)
        .where('number', '<', before)
        .orderBy('number', 'desc')
        .limit(most),
    ),
) as [PageQuery, PageQuery, PageQuery, PageQuery];
type PageQuery = Statement<Range & { key: string }, Tables['changes']>;

const quarter = sql<number>`floor(time / ${sql.lit(QUARTER_MS)})`;

const countOfOwner = statement(
  (db, { owner, after, from, to }: { owner: string; after: number; from: number; to: number }) =>
    db
      .selectFrom('changes')
      .select((eb) => [quarter.as('quarter'), eb.fn.countAll().as('count')])
      .where('owner', '=', owner)
      .where('time', '>=', from)
      .where('time', '<', to)
      .where(sql`number + 0`, '>', after)
      .groupBy(quarter),
);

const countIn = statement((db, { folders, after }: { folders: string; after: number }) =>
  db
    .selectFrom('changes')
    .select((eb) => [quarter.as('quarter'), eb.fn.countAll().as('count')])
    .where('parent', 'in', listed(db, folders))
    .where('number', '>', after)
    .groupBy(quarter),
);

export async function numberAt(runner: Runner, owner: string, time: number): Promise<number> {
  const head = await readHead(runner, owner);
  const [next] = await runner.run(selectFirstAfter, { owner, time });
  return next ? next.number - 1 : head;
}

export async function firstChangesIn(runner: Runner, folder: string, after: number): Promise<Change[]> {
  return (await runner.run(selectFirstIn, { folder, after })).map(toChange);
}

function* inBatches(folders: readonly string[]): Generator<string> {
  for (let at = 0; at < folders.length; at += FOLDERS_PER_QUERY)
    yield JSON.stringify(folders.slice(at, at + FOLDERS_PER_QUERY));
}

export async function pageOf(
  runner: Runner,
  { owner, top, after }: LogPart,
  before: number,
  most: number,
): Promise<Change[]> {
  let rows = await runner.run(top ? selectOfNode : selectOfOwner, { key: top?.node ?? owner, after, before, most });
  for (const key of inBatches(top?.folders ?? [])) {
    for (const query of [selectIn, selectArrived]) {
      const newer = await runner.run(query, { key, after: rows[most - 1]?.number ?? after, before, most });
      const byNumber = new Map([...rows, ...newer].map((row) => [row.number, row]));
      rows = [...byNumber.values()].sort((one, other) => other.number - one.number).slice(0, most);
    }
    await nextTurn();
  }
  return rows.map(toChange);
}

export async function countsOfLog(runner: Runner, { owner, top, after }: LogPart): Promise<Map<number, number>> {
  const counts = new Map<number, number>();
  async function add(rows: readonly { quarter: number; count: unknown }[]): Promise<void> {
    for (const row of rows)
      counts.set(row.quarter * QUARTER_MS, (counts.get(row.quarter * QUARTER_MS) ?? 0) + Number(row.count));
    await nextTurn();
  }
  for (const folders of inBatches(top?.folders ?? [])) await add(await runner.run(countIn, { folders, after }));
  // Count one day per query, starting at the next change so that days without changes are skipped.
  for (let to = 0; !top; ) {
    const [next] = await runner.run(selectFirstAfter, { owner, time: to - 1 });
    if (!next) break;
    to = next.time + DAY_MS;
    await add(await runner.run(countOfOwner, { owner, after, from: next.time, to }));
  }
  return counts;
}

export const vanishedFolders = (
  runner: Runner,
  owner: string,
  after: number,
): Promise<readonly Pick<Change, 'node' | 'time'>[]> => runner.run(selectFoundRemovals, { owner, after });
