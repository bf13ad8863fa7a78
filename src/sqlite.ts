import { DatabaseSync } from '@photostructure/sqlite';

export type Sqlite = InstanceType<typeof DatabaseSync>;
export type SqliteStatement = ReturnType<Sqlite['prepare']>;

/**
 * Node's own `node:sqlite` as a package, for Node 20 too. It carries its binaries, so installing it needs no compiler
 * and no other download. `timeout` is how long to wait for another program's lock, which blocks the event loop.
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
