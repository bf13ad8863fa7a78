import { existsSync } from 'node:fs';
import type { Logger } from 'pino';
import { holdDataFolder, privateFile } from './data-folder.ts';
import type { Database } from './database.ts';
import { StateError, toStateError } from './errors.ts';
import { SCHEMA_VERSION } from './migrations/index.ts';
import { addBackup, backupsIn, keepBackups } from './sqlite/backups.ts';
import { SqliteDatabase } from './sqlite/database.ts';
import { databaseIn, versionOf } from './sqlite/files.ts';
import { type StateSettings, stateOn } from './state.ts';
import { findLeftInSqlite } from './switching.ts';
import type { State } from './types.ts';

export interface StateOptions extends StateSettings {
  /** A PostgreSQL database that several gateways share. Without it, the state is in SQLite in the data folder. */
  readonly databaseUrl?: string;
  /** Whether to check and back up the SQLite database periodically while it is open. */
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
    const leftOver = sqlite ? undefined : await findLeftInSqlite(dataDir, database);
    if (leftOver) log.warn(leftOver);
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

/**
 * Throws if the SQLite database is missing or empty although it was used before. Starting with an empty database would
 * end every link and app password, and within a week replace all backups.
 */
export function assertNotLost(dataDir: string): void {
  const file = databaseIn(dataDir);
  if (versionOf(file) > 0) return;
  if (existsSync(`${file}.copied`))
    throw new StateError(
      `The state has been moved to PostgreSQL. Set DAV_DATABASE_URL, or rename ${file}.copied to state.db to go back to how it was then.`,
    );
  const backup = backupsIn(dataDir).at(-1);
  if (backup)
    throw new StateError(
      `${file} is missing or empty. Run \`tucha-dav state restore ${backup}\`, or rename the folder of that backup to start with none.`,
    );
}

/** Opens the data folder's SQLite database. Backs it up first if it is about to be migrated. */
export async function openSqliteIn(dataDir: string, log: Logger): Promise<Database> {
  const file = databaseIn(dataDir);
  try {
    assertNotLost(dataDir);
    const version = versionOf(privateFile(file, log));
    if (version > 0 && version < SCHEMA_VERSION) await addBackup(dataDir);
    return new SqliteDatabase(file);
  } catch (error) {
    throw toStateError(error, `The database ${file} cannot be opened`);
  }
}
