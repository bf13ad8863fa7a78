// Read-only access to the database, which is safe while gateways run.
import { statSync } from 'node:fs';
import { sql } from 'kysely';
import { openSqlite } from '../sqlite.ts';
import type { Holder } from './account-types.ts';
import { accountNames } from './accounts.ts';
import { selectUses } from './credentials.ts';
import type { Runner } from './database.ts';
import { StateError, toStateError } from './errors.ts';
import { SCHEMA_VERSION, selectInstallation } from './migrations/index.ts';
import type { StateOptions } from './open.ts';
import { databaseIn } from './sqlite/files.ts';
import { statement } from './statement.ts';
import type { JournalEntry } from './types.ts';

type Where = Pick<StateOptions, 'dataDir' | 'databaseUrl'>;

/** Content that an account's files once had. `time` is when it was last replaced, in Unix milliseconds. */
export interface LoggedContent {
  readonly account: string;
  readonly hash: string;
  readonly time: number;
}

/** The database's references to content that may no longer belong to any file in Tucha. */
export interface Peeked {
  readonly journal: readonly Pick<JournalEntry, 'account' | 'plan'>[];
  readonly versions: readonly LoggedContent[];
  /** The hashes of each chunked file's chunks, keyed by the manifest's hash. */
  readonly chunks: ReadonlyMap<string, readonly string[]>;
}

export interface PeekedAccount {
  readonly account: string;
  readonly holder?: Pick<Holder, 'server' | 'seen'>;
  readonly devices: readonly { id: string; name: string; used: number | null; wrote: number | null }[];
}

const NO_SUCH_TABLE = '42P01';

const selectJournal = statement((db) => db.selectFrom('journal').select(['account', 'plan']));
const selectChunkLists = statement((db) => db.selectFrom('chunk_lists').selectAll());
const selectHolders = statement((db) => db.selectFrom('accounts').select(['account', 'server', 'seen']));
const selectVersions = statement((db) => ({
  compile: () =>
    sql<LoggedContent>`select owner as account, hash, max(time) as time from changes
      where hash is not null group by owner, hash`.compile(db),
}));

async function onSqlite<Result>(file: string, read: (runner: Runner) => Promise<Result>): Promise<Result | undefined> {
  try {
    if (!statSync(file, { throwIfNoEntry: false })) return undefined;
    const database = openSqlite(file, { readOnly: true });
    const run: Runner['run'] = async (query, args) =>
      query.read(database.prepare(query.sql('sqlite')).all(...query.bind('sqlite', args)));
    return await read({ run }).finally(() => database.close());
  } catch (error) {
    throw toStateError(error, `The gateway's database ${file} cannot be read`);
  }
}

async function onPostgres<Result>(url: string, read: (runner: Runner) => Promise<Result>): Promise<Result | undefined> {
  const { Connector, timed } = await import('./postgres/connection.ts');
  const connector = new Connector(url);
  const client = connector.newClient();
  const run: Runner['run'] = async (query, args) =>
    query.read((await client.query(timed(query.sql('postgres'), query.bind('postgres', args), 120_000))).rows);
  try {
    await client.connect();
    return await read({ run });
  } catch (error) {
    if ((error as { code?: string }).code === NO_SUCH_TABLE) return undefined;
    throw connector.failure(error);
  } finally {
    await client.end();
  }
}

/** Calls `read` with the database and its schema version. Returns undefined if no gateway has created the database. */
function peek<Result>(
  { dataDir, databaseUrl }: Where,
  read: (runner: Runner, version: number) => Promise<Result>,
): Promise<Result | undefined> {
  const withVersion = async (runner: Runner): Promise<Result> =>
    read(runner, (await runner.run(selectInstallation, {}))[0]?.version ?? 0);
  return databaseUrl === undefined ? onSqlite(databaseIn(dataDir), withVersion) : onPostgres(databaseUrl, withVersion);
}

export function peekState(where: Where): Promise<Peeked | undefined> {
  return peek(where, async (runner, version) => {
    const journal = await runner.run(selectJournal, {});
    if (version < 6) return { journal, versions: [], chunks: new Map() };
    const lists = await runner.run(selectChunkLists, {});
    const hashesIn = (items: string): string[] => JSON.parse(items).map(({ hash }: { hash: string }) => hash);
    return {
      journal,
      versions: await runner.run(selectVersions, {}),
      chunks: new Map(lists.map(({ hash, items }) => [hash, hashesIn(items)])),
    };
  });
}

/** Returns every account name that has stored state, with its holder and app passwords. */
export function peekAccounts(where: Where): Promise<PeekedAccount[] | undefined> {
  return peek(where, async (runner, version) => {
    if (version !== SCHEMA_VERSION)
      throw new StateError('It was written by another release. Start this release of the gateway once.');
    const [holders, devices] = [await runner.run(selectHolders, {}), await runner.run(selectUses, {})];
    return (await accountNames(runner)).map((account) => ({
      account,
      holder: holders.find((one) => one.account === account),
      devices: devices.filter((one) => one.account === account),
    }));
  });
}
