import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { GatewayOptions } from '../../src/config.ts';
import { openSqlite } from '../../src/sqlite.ts';
import type { Postgres } from './postgres.ts';

/** What a test needs of the gateway's database, whichever it is. */
export interface TestDatabase {
  /** For a gateway on a new database. */
  options(): Promise<GatewayOptions>;
  /** Backs it up as the manual says. Returns what restores it, once the gateway is stopped. */
  backUp(dataDir: string, options: GatewayOptions): Promise<() => unknown>;
}

export const SQLITE: TestDatabase = {
  options: async () => ({}),
  async backUp(dataDir) {
    const [file, copy] = [join(dataDir, 'state.db'), join(dataDir, 'backup.db')];
    const database = openSqlite(file, { readOnly: true });
    database.prepare('vacuum into ?').run(copy);
    database.close();
    return () => {
      for (const side of ['-wal', '-shm']) rmSync(file + side, { force: true });
      renameSync(copy, file);
    };
  },
};

export function onPostgres(postgres: () => Postgres): TestDatabase {
  return {
    options: async () => ({ databaseUrl: await postgres().newDatabase() }),
    backUp: (_, { databaseUrl }) => postgres().backUp(databaseUrl as string),
  };
}
