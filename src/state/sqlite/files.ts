import { chownSync, existsSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openSqlite, type Sqlite } from '../../sqlite.ts';

export function databaseIn(dataDir: string): string {
  return join(dataDir, 'state.db');
}

/** It sorts by time, and every file system takes it. */
export function timeForName(): string {
  return new Date().toISOString().replace(/[:.]/g, '-');
}

/** The file's tables are in the schema `state`. It is attached, as only such a file is closed at once afterwards. */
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

/** The schema version of a gateway's database, or 0 if the file is none. */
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

/** Puts another file in the database's place. Returns the name under which the earlier one is kept, if there was one. */
export function replaceDatabase(file: string, replacement: string): string | undefined {
  const aside = `${file}.replaced-${timeForName()}`;
  // A file of root's would be closed to the service.
  const { uid, gid } = statSync(dirname(file));
  if (process.getuid?.() === 0) chownSync(replacement, uid, gid);
  moveAside(file, aside);
  renameSync(replacement, file);
  return existsSync(aside) ? aside : undefined;
}
