import { existsSync } from 'node:fs';
import { sql } from 'kysely';
import { bulkWriter } from './bulk.ts';
import type { Database, Runner } from './database.ts';
import { StateError } from './errors.ts';
import { migrate } from './migrations/index.ts';
import { databaseIn, moveAside, tablesOf, withFile } from './sqlite/files.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';

// Moves the state from SQLite to PostgreSQL, and guards against switching to an empty database, which would end every
// link and app password.

type Row = Record<string, unknown>;

const ROWS_PER_PAGE = 2000;
/**
 * A row in any of these tables shows that the database is in use: only a sign-in, or a release before schema 3, adds
 * one.
 */
const SIGNS_OF_USE = ['accounts', 'nodes', 'attributes', 'tree_folders', 'journal', 'public_links', 'credentials'];

function query(runner: Runner, text: string): Promise<Row[]> {
  return runner.run(
    statement((db) => ({ compile: () => sql.raw<Row>(text).compile(db) })),
    {},
  );
}

/** Returns a query for any row that shows use. A device's sign-in request does not count, as anyone can make one. */
function firstRowOf(table: string): string {
  return `select 1 from ${table} ${table === 'credentials' ? "where account <> ''" : ''} limit 1`;
}

function isSqliteUsed(dataDir: string): boolean {
  const file = databaseIn(dataDir);
  return (
    existsSync(file) &&
    withFile(file, (sqlite) =>
      tablesOf(sqlite).some(
        (table) => SIGNS_OF_USE.includes(table) && sqlite.prepare(firstRowOf(table)).all().length > 0,
      ),
    )
  );
}

async function isPostgresUsed(postgres: Runner): Promise<boolean> {
  for (const table of SIGNS_OF_USE) {
    const [found] = await query(postgres, `select to_regclass('${table}')::text as name`);
    if (found?.name && (await query(postgres, firstRowOf(table))).length > 0) return true;
  }
  return false;
}

/** Throws if the SQLite database is in use and PostgreSQL is empty. Returns a warning if both are in use. */
export async function findLeftInSqlite(dataDir: string, postgres: Runner): Promise<string | undefined> {
  if (!isSqliteUsed(dataDir)) return undefined;
  if (await isPostgresUsed(postgres))
    return `The links and app passwords in ${databaseIn(dataDir)} do not work, as DAV_DATABASE_URL is set. Move them to an empty database with \`tucha-dav state copy\`, or delete that file.`;
  throw new StateError(
    `The database at DAV_DATABASE_URL is empty, and ${databaseIn(dataDir)} is in use. Move its state over with ` +
      '`tucha-dav state copy`, or rename that file to start with none.',
  );
}

/**
 * Copies all state in one transaction, closes `sqlite` and renames its file. Returns the number of rows copied. The
 * caller must hold the data folder's lock.
 */
export async function copyToPostgres(dataDir: string, sqlite: Database, postgres: Database): Promise<number> {
  const installed = await migrate(sqlite);
  await migrate(postgres);
  const tables = await query(
    sqlite,
    "select name from sqlite_schema where type = 'table' and name not glob 'sqlite_*'",
  );
  let copied = 0;
  await postgres.transaction({ serialOn: ['migration'], durable: true }, async (tx) => {
    if (await isPostgresUsed(tx))
      throw new StateError('The database at DAV_DATABASE_URL is in use already. Give an empty one.');
    await query(tx, `update installation set installed = ${installed}`);
    for (const table of tables.map(({ name }) => name as keyof Tables).filter((name) => name !== 'installation')) {
      const insert = bulkWriter(table);
      await query(tx, `delete from ${table}`);
      for (let after = 0; ; ) {
        const rows = await query(
          sqlite,
          `select rowid as at, * from ${table} where rowid > ${after} order by rowid limit ${ROWS_PER_PAGE}`,
        );
        if (rows.length === 0) break;
        // PostgreSQL numbers the journal's entries itself, in the same order.
        await insert(
          tx,
          rows.map(({ at: _, position: __, ...row }) => row),
        );
        copied += rows.length;
        after = rows.at(-1)?.at as number;
      }
    }
  });
  await sqlite.close();
  moveAside(databaseIn(dataDir), `${databaseIn(dataDir)}.copied`);
  return copied;
}
