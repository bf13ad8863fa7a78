import { PostgresDatabase } from '../../src/state/postgres/database.ts';
import { stateContract } from '../state/contract/index.ts';
import { tempFolder } from '../state/support.ts';
import { runSql } from '../support/postgres.ts';
import { usePostgres } from './support.ts';

const postgres = usePostgres();

stateContract({
  name: 'postgres',
  reader: PostgresDatabase.prototype,
  newLocation: async () => ({ dataDir: tempFolder(), databaseUrl: await postgres().newDatabase() }),
  runSql: ({ databaseUrl }, text) => runSql(databaseUrl as string, text),
});
