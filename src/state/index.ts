import { join } from 'node:path';
import { holdDataFolder, privateFile } from './data-folder.ts';
import type { Database } from './database.ts';
import { toStateError } from './errors.ts';
import { SqliteDatabase } from './sqlite/database.ts';
import type { StateSettings } from './state.ts';
import { stateOn } from './state.ts';
import type { State } from './types.ts';

export { StateError, toUsageError } from './errors.ts';
export { createdOf } from './history/changes.ts';
export { isAsListed } from './nodes/listings.ts';
export { pathOf } from './nodes/names.ts';
export type * from './types.ts';

export interface StateOptions extends StateSettings {
  /** A PostgreSQL database that several gateways share. Without it, the state is in SQLite in the data folder. */
  readonly databaseUrl?: string;
}

export async function openState(options: StateOptions): Promise<State> {
  const releaseFolder = holdDataFolder(options.dataDir, options.log);
  let database: Database | undefined;
  try {
    database = await openDatabase(options);
    const state = await stateOn(database, options);
    return { ...state, close: () => state.close().finally(releaseFolder) };
  } catch (error) {
    await database?.close();
    releaseFolder();
    throw error;
  }
}

async function openDatabase({ dataDir, databaseUrl, log }: StateOptions): Promise<Database> {
  if (databaseUrl !== undefined) {
    // Loaded on demand, since most gateways never need the driver.
    const { PostgresDatabase } = await import('./postgres/database.ts');
    return PostgresDatabase.open(databaseUrl, log);
  }
  const file = join(dataDir, 'state.db');
  try {
    return new SqliteDatabase(privateFile(file, log));
  } catch (error) {
    throw toStateError(error, `The database ${file} cannot be opened`);
  }
}
