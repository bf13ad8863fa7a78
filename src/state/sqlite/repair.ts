import { rmSync, writeFileSync } from 'node:fs';
import { inTransaction, type Sqlite } from '../../sqlite.ts';
import { DamageError, StateError, toStateError } from '../errors.ts';
import { SCHEMA_VERSION } from '../migrations/index.ts';
import { backupsIn } from './backups.ts';
import { databaseIn, replaceDatabase, tablesOf, versionOf, withFile } from './files.ts';

/** Tables that are not filled from a backup, as their rows would be out of date. */
const SHORT_LIVED = ['journal', 'calls', 'locks', 'throttles', 'sightings'];
/** The tables from which past states of the tree are reconstructed. */
const PAST = ['nodes', 'changes', 'histories'];
const LAST_ROWID = 2 ** 40;

export interface Repair {
  /** The tables of which some rows could not be read. */
  readonly damaged: readonly string[];
  /** The backup from which the damaged tables' missing rows were taken. */
  readonly backup?: string;
  /** How many files and folders were left out because a folder above them could not be read. */
  readonly orphans: number;
  /** Where the damaged file is kept. */
  readonly aside?: string;
}

/** Copies every readable row of a table. Returns true if no row was damaged. */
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
      // Skip past the damage in growing steps, as the highest row id is unknown.
      next = Math.max(next, last) + 1 + Math.floor(Math.max(0, next - last) / 16);
    }
  }
  return false;
}

/** Fills in the tables' missing rows from a backup. A live node is skipped if another node has taken its name since. */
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

/**
 * Deletes the nodes whose folder is lost, to be listed again from Tucha, and returns their count. Also raises each
 * log's head, so that no change number is reused.
 */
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

/**
 * Rebuilds a damaged database from its readable rows and the newest backup. The caller must hold the data folder's
 * lock.
 */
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
          // A log with gaps would reconstruct wrong past states, so the history starts again now.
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
