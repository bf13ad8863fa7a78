import { DatabaseSync } from '@photostructure/sqlite';

export type Sqlite = InstanceType<typeof DatabaseSync>;
export type SqliteStatement = ReturnType<Sqlite['prepare']>;

/**
 * Opens a database with a packaged `node:sqlite`, which also runs on Node 20 and installs without a compiler. `timeout`
 * is how many milliseconds to wait for another program's lock. That wait blocks the event loop.
 */
export function openSqlite(
  file: string,
  options: { readonly timeout?: number; readonly readOnly?: boolean } = {},
): Sqlite {
  return new DatabaseSync(file, { timeout: 5000, ...options });
}

export function inTransaction(database: Sqlite, work: () => void): void {
  database.exec('begin');
  try {
    work();
    database.exec('commit');
  } finally {
    if (database.isTransaction) database.exec('rollback');
  }
}

export function isBusy(error: unknown): boolean {
  return (error as { sqliteCodeName?: string }).sqliteCodeName === 'SQLITE_BUSY';
}
