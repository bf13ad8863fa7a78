import { statSync } from 'node:fs';
import { openSqlite } from '../sqlite.ts';
import { toStateError } from './errors.ts';
import type { StateOptions } from './open.ts';
import { databaseIn } from './sqlite/files.ts';
import type { JournalEntry } from './types.ts';

/** What a gateway's database says of content that no file has. */
export interface Peeked {
  readonly journal: readonly Pick<JournalEntry, 'account' | 'plan'>[];
  /** The hashes of versions. */
  readonly versions: ReadonlySet<string>;
  /** The hashes of each chunked file's chunks, by its manifest's. */
  readonly chunks: ReadonlyMap<string, readonly string[]>;
}

type Query = (text: string) => Promise<Record<string, string>[]>;

const NO_SUCH_TABLE = '42P01';

async function peek(query: Query, since: number): Promise<Peeked> {
  const [installation] = await query('select version from installation');
  const journal = (await query('select account, plan from journal')) as unknown as Peeked['journal'];
  if (Number(installation?.version) < 6) return { journal, versions: new Set(), chunks: new Map() };
  const kept = `select distinct hash from changes where hash is not null and time > ${since}`;
  const versions = new Set((await query(kept)).map(({ hash }) => hash as string));
  const chunks = new Map<string, string[]>();
  for (const { hash, items } of await query('select hash, items from chunk_lists'))
    chunks.set(
      hash as string,
      JSON.parse(items as string).map((item: { hash: string }) => item.hash),
    );
  return { journal, versions, chunks };
}

async function peekSqlite(file: string, since: number): Promise<Peeked | undefined> {
  try {
    if (!statSync(file, { throwIfNoEntry: false })) return undefined;
    const database = openSqlite(file, { readOnly: true });
    try {
      return await peek(async (text) => database.prepare(text).all(), since);
    } finally {
      database.close();
    }
  } catch (error) {
    throw toStateError(error, `The gateway's database ${file} cannot be read`);
  }
}

async function peekPostgres(url: string, since: number): Promise<Peeked | undefined> {
  const { Connector, timed } = await import('./postgres/connection.ts');
  const connector = new Connector(url);
  const client = connector.newClient();
  try {
    await client.connect();
    return await peek(async (text) => (await client.query(timed(text, [], 120_000))).rows, since);
  } catch (error) {
    if ((error as { code?: string }).code === NO_SUCH_TABLE) return undefined;
    throw connector.failure(error);
  } finally {
    await client.end();
  }
}

/**
 * Has the versions that were replaced after `since`, in Unix milliseconds. Undefined if no gateway has made the
 * database. Gateways may run: nothing is written.
 */
export async function peekState(
  { dataDir, databaseUrl }: Omit<StateOptions, 'log'>,
  since: number,
): Promise<Peeked | undefined> {
  return databaseUrl === undefined ? peekSqlite(databaseIn(dataDir), since) : peekPostgres(databaseUrl, since);
}
