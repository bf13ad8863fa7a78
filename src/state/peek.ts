import { statSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite } from '../sqlite.ts';
import { toStateError } from './errors.ts';
import type { StateOptions } from './index.ts';
import type { JournalEntry } from './types.ts';

type Peeked = Pick<JournalEntry, 'account' | 'plan'>;

const ENTRIES = 'select account, plan from journal';
const NO_SUCH_TABLE = '42P01';

function peekSqlite(file: string): Peeked[] | undefined {
  try {
    if (!statSync(file, { throwIfNoEntry: false })) return undefined;
    const database = openSqlite(file, { readOnly: true });
    try {
      return database.prepare(ENTRIES).all();
    } finally {
      database.close();
    }
  } catch (error) {
    throw toStateError(error, `The gateway's database ${file} cannot be read`);
  }
}

async function peekPostgres(url: string): Promise<Peeked[] | undefined> {
  const { Connector, timed } = await import('./postgres/connection.ts');
  const connector = new Connector(url);
  const client = connector.newClient();
  try {
    await client.connect();
    return (await client.query(timed(ENTRIES))).rows;
  } catch (error) {
    if ((error as { code?: string }).code === NO_SUCH_TABLE) return undefined;
    throw connector.failure(error);
  } finally {
    await client.end();
  }
}

/** Every account's entries, or undefined if no gateway has made the database. Gateways may run: nothing is written. */
export async function peekJournal({ dataDir, databaseUrl }: Omit<StateOptions, 'log'>): Promise<Peeked[] | undefined> {
  return databaseUrl === undefined ? peekSqlite(join(dataDir, 'state.db')) : peekPostgres(databaseUrl);
}
