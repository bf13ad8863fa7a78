import { existsSync } from 'node:fs';
import type { Logger } from 'pino';
import { holdDataFolder, privateFile } from './data-folder.ts';
import type { Database } from './database.ts';
import { toStateError } from './errors.ts';
import { SCHEMA_VERSION } from './migrations/index.ts';
import { addBackup, backupsIn, keepBackups } from './sqlite/backups.ts';
import { SqliteDatabase } from './sqlite/database.ts';
import { databaseIn, versionOf } from './sqlite/files.ts';
import { type StateSettings, stateOn } from './state.ts';
import { assertNotLeftInSqlite, assertNotMovedToPostgres } from './switching.ts';
import type { State } from './types.ts';

export interface StateOptions extends StateSettings {
  /** A PostgreSQL database that several gateways share. Without it, the state is in SQLite in the data folder. */
  readonly databaseUrl?: string;
  /** Has SQLite checked and backed up while it is open. */
  readonly keepsBackups?: boolean;
}

export async function openState(options: StateOptions): Promise<State> {
  const { dataDir, databaseUrl, keepsBackups, log } = options;
  const releaseFolder = holdDataFolder(dataDir, log);
  const isNew = !existsSync(databaseIn(dataDir));
  let database: Database | undefined;
  try {
    database = await (databaseUrl === undefined ? openSqliteIn(dataDir, log) : openPostgres(databaseUrl, log));
    const sqlite = database instanceof SqliteDatabase ? database : undefined;
    if (!sqlite) await assertNotLeftInSqlite(dataDir, database);
    const state = await stateOn(database, options);
    const stopBackups =
      sqlite && keepsBackups
        ? keepBackups(dataDir, isNew, log, (damage) => {
            sqlite.damage = damage;
          })
        : undefined;
    return {
      ...state,
      async close() {
        await stopBackups?.();
        await state.close().finally(releaseFolder);
      },
    };
  } catch (error) {
    await database?.close().catch(() => {});
    releaseFolder();
    throw error;
  }
}

export async function openPostgres(url: string, log: Logger): Promise<Database> {
  // Loaded on demand, since most gateways never need the driver.
  const { PostgresDatabase } = await import('./postgres/database.ts');
  return PostgresDatabase.open(url, log);
}

/** One that is about to be migrated is backed up first. */
export async function openSqliteIn(dataDir: string, log: Logger): Promise<Database> {
  const file = databaseIn(dataDir);
  try {
    assertNotMovedToPostgres(dataDir);
    const version = versionOf(privateFile(file, log));
    const backup = backupsIn(dataDir).at(-1);
    if (version === 0 && backup)
      log.warn(
        { backup },
        'The database is new, but there is a backup. To go on with that, run `tucha-dav state restore`',
      );
    if (version > 0 && version < SCHEMA_VERSION) await addBackup(dataDir);
    return new SqliteDatabase(file);
  } catch (error) {
    throw toStateError(error, `The database ${file} cannot be opened`);
  }
}
