import { chownSync, existsSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openSqlite, type Sqlite } from '../../sqlite.ts';

export function databaseIn(dataDir: string): string {
  return join(dataDir, 'state.db');
}

/** Returns the current time in a form that sorts by time and is valid in file names on every file system. */
export function timeForName(): string {
  return new Date().toISOString().replace(/[:.]/g, '-');
}

/**
 * Runs `work` with a database file attached as schema `state`. Only an attached file can be closed at once afterwards.
 */
export function withFile<Result>(file: string, work: (sqlite: Sqlite) => Result, readOnly = true): Result {
  const sqlite = openSqlite(':memory:', { readOnly });
  try {
    sqlite.prepare('attach ? as state').run(file);
    try {
      return work(sqlite);
    } finally {
      sqlite.exec('detach state');
    }
  } finally {
    sqlite.close();
  }
}

export function tablesOf(sqlite: Sqlite): string[] {
  const tables = sqlite.prepare(
    "select name from state.sqlite_schema where type = 'table' and name not glob 'sqlite_*'",
  );
  return tables.all().map(({ name }) => name);
}

/** Returns the schema version of a gateway's database, or 0 if the file is missing or is not such a database. */
export function versionOf(file: string): number {
  if (!existsSync(file)) return 0;
  return withFile(file, (sqlite) =>
    tablesOf(sqlite).includes('installation')
      ? (sqlite.prepare('select version from installation').all()[0]?.version ?? 0)
      : 0,
  );
}

/** Renames a database that nobody has open, with its side files. */
export function moveAside(file: string, to: string): void {
  for (const side of ['-wal', '-shm', '']) if (existsSync(file + side)) renameSync(file + side, to + side);
}

/** Replaces the database file. Returns the path to which the previous database was moved, if there was one. */
export function replaceDatabase(file: string, replacement: string): string | undefined {
  const aside = `${file}.replaced-${timeForName()}`;
  // When run as root, give the file to the data folder's owner, or the service could not open it.
  const { uid, gid } = statSync(dirname(file));
  if (process.getuid?.() === 0) chownSync(replacement, uid, gid);
  moveAside(file, aside);
  renameSync(replacement, file);
  return existsSync(aside) ? aside : undefined;
}
