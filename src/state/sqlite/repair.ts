import { rmSync, writeFileSync } from 'node:fs';
import { inTransaction, type Sqlite } from '../../sqlite.ts';
import { DamageError, StateError, toStateError } from '../errors.ts';
import { SCHEMA_VERSION } from '../migrations/index.ts';
import { backupsIn } from './backups.ts';
import { databaseIn, replaceDatabase, tablesOf, versionOf, withFile } from './files.ts';

/** Rows of these that a backup has would be out of date. */
const SHORT_LIVED = ['journal', 'calls', 'locks', 'throttles', 'sightings'];
/** The past is worked out from these. */
const PAST = ['nodes', 'changes', 'histories'];
const LAST_ROWID = 2 ** 40;

export interface Repair {
  /** The tables of which some rows could not be read. */
  readonly damaged: readonly string[];
  /** The backup from which their missing rows were taken. */
  readonly backup?: string;
  /** How many files and folders were left out because a folder above them could not be read. */
  readonly orphans: number;
  /** Where the damaged file is kept. */
  readonly aside?: string;
}

/** Copies each row that can be read, and returns whether that was all of them. */
function salvage(from: Sqlite, to: Sqlite, table: string): boolean {
  const columns: string[] = to
    .prepare('select name from pragma_table_info(?)')
    .all(table)
    .map(({ name }) => name);
  const insert = to.prepare(`insert or ignore into "${table}" values (${columns.map(() => '?')})`);
  let [last, next] = [0, 0];
  while (next < LAST_ROWID) {
    try {
      for (const row of from
        .prepare(`select rowid as "rowid ", * from "${table}" where rowid >= ? order by rowid`)
        .iterate(next)) {
        insert.run(...columns.map((column) => row[column]));
        last = row['rowid '];
      }
      return next === 0;
    } catch (error) {
      if (!(toStateError(error) instanceof DamageError)) throw error;
      // The steps grow, as nothing says where the rows end.
      next = Math.max(next, last) + 1 + Math.floor(Math.max(0, next - last) / 16);
    }
  }
  return false;
}

/** A node comes back only if its name is free, as the name may have passed to another since the backup. */
function fillFrom(backup: string, sqlite: Sqlite, tables: readonly string[]): void {
  const isFree = `where gone is not null or not exists (
    select 1 from state.nodes now where now.parent is old.parent and now.name_key = old.name_key and now.gone is null and now.owner = old.owner)`;
  sqlite.prepare('attach ? as backup').run(backup);
  for (const table of tables.filter((name) => !SHORT_LIVED.includes(name)))
    sqlite.exec(
      `insert or ignore into state."${table}" select * from backup."${table}" old ${table === 'nodes' ? isFree : ''}`,
    );
  sqlite.exec('detach backup');
}

/** What has lost its folder is learnt again from Tucha. No change may get a number that was used before. */
function tidy(sqlite: Sqlite): number {
  const dropOrphans = sqlite.prepare('delete from state.nodes where parent not in (select id from state.nodes)');
  let orphans = 0;
  for (let dropped = 1; dropped > 0; orphans += dropped) dropped = Number(dropOrphans.run().changes);
  sqlite.exec(`
    insert into state.histories (owner, head, began)
    select owner, max(number), ${Date.now()} from (select owner, number from state.changes union all select owner, latest from state.nodes)
    where true group by owner on conflict (owner) do update set head = max(head, excluded.head)`);
  return orphans;
}

function usableBackup(dataDir: string): string | undefined {
  const newest = backupsIn(dataDir).at(-1);
  return newest && versionOf(newest) === SCHEMA_VERSION ? newest : undefined;
}

/** Builds a new database of all that can be read of a damaged one. The caller holds the data folder. */
export function repairDatabase(dataDir: string): Repair {
  const file = databaseIn(dataDir);
  const mended = `${file}.mended`;
  rmSync(mended, { force: true });
  writeFileSync(mended, '', { mode: 0o600 });
  try {
    if (versionOf(file) !== SCHEMA_VERSION) throw new StateError('It is not a database of this release.');
    const found = withFile(file, (from) =>
      withFile(
        mended,
        (to) => {
          const schema = from
            .prepare(
              "select sql from state.sqlite_schema where sql is not null and name not glob 'sqlite_*' order by type desc",
            )
            .all();
          for (const { sql } of schema) to.exec(sql.replace(/^create (table|index) /i, '$&state.'));
          let damaged: string[] = [];
          inTransaction(to, () => {
            damaged = tablesOf(from).filter((table) => !salvage(from, to, table));
          });
          const backup = damaged.length > 0 ? usableBackup(dataDir) : undefined;
          if (backup) fillFrom(backup, to, damaged);
          // A log with gaps would show a past that never was.
          if (damaged.some((table) => PAST.includes(table)))
            to.exec(`update state.histories set began = ${Date.now()}`);
          return { damaged, backup, orphans: tidy(to) };
        },
        false,
      ),
    );
    return { ...found, aside: replaceDatabase(file, mended) };
  } catch (error) {
    rmSync(mended, { force: true });
    throw new StateError(
      `${file} cannot be repaired (${(error as Error).message}). Put a backup back with \`tucha-dav state restore\`.`,
    );
  }
}
