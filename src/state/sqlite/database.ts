import { randomInt } from 'node:crypto';
import { openSqlite, type Sqlite, type SqliteStatement } from '../../sqlite.ts';
import { ClaimTable } from '../claim-table.ts';
import { type Database, type Notice, type Transaction, type TransactionOptions, watcherOf } from '../database.ts';
import { toStateError } from '../errors.ts';
import type { Statement } from '../statement.ts';
import type { Cluster } from '../types.ts';

const CONNECTION = [{ key: 'connection', exclusive: true }];

/** The database of a gateway that runs alone. */
export class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  readonly node = randomInt(1, 2 ** 48);
  readonly #claims = new ClaimTable();
  readonly #prepared = new WeakMap<object, SqliteStatement>();
  readonly #watchers: ((notice: Notice) => void)[] = [];
  readonly #sqlite: Sqlite;
  readonly #control: Record<'begin' | 'commit' | 'rollback', SqliteStatement>;
  /** Transactions that run or wait. There is one connection, so a query must not slip into one of them. */
  #transactions = 0;

  readonly cluster: Cluster = {
    claim: (level, claims, signal) => this.#claims.claim(level, claims, signal),
    // There is no other node to tell or to hear.
    publish: async () => {},
    subscribe: () => {},
    catchUp: async () => {},
  };

  constructor(file: string) {
    // The wait for another program's lock blocks the event loop, so it is short.
    const sqlite = openSqlite(file, { timeout: 1000 });
    try {
      sqlite.exec('pragma journal_mode = wal');
      sqlite.exec('pragma synchronous = normal');
      sqlite.exec(`pragma journal_size_limit = ${16 * 2 ** 20}`);
    } catch (error) {
      sqlite.close();
      throw error;
    }
    this.#sqlite = sqlite;
    this.#control = {
      begin: sqlite.prepare('begin immediate'),
      commit: sqlite.prepare('commit'),
      rollback: sqlite.prepare('rollback'),
    };
  }

  async run<Args, Row>(statement: Statement<Args, Row>, args: Args): Promise<Row[]> {
    const release = this.#transactions > 0 ? await this.#claims.claim('sqlite', CONNECTION) : undefined;
    try {
      return this.#execute(statement, args);
    } finally {
      release?.();
    }
  }

  async transaction<Result>(options: TransactionOptions, work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    this.#transactions++;
    const release = await this.#claims.claim('sqlite', CONNECTION);
    try {
      if (options.durable) this.#sqlite.exec('pragma synchronous = full');
      try {
        return await this.#commit(work);
      } finally {
        if (this.#sqlite.isTransaction) this.#control.rollback.run();
        if (options.durable) this.#sqlite.exec('pragma synchronous = normal');
      }
    } catch (error) {
      throw toStateError(error);
    } finally {
      this.#transactions--;
      release();
    }
  }

  async peers(): Promise<ReadonlySet<number>> {
    return new Set();
  }

  watch(hear: (notice: Notice) => void, reset: () => void): void {
    this.#watchers.push(watcherOf(hear, reset));
  }

  async close(): Promise<void> {
    const release = await this.#claims.claim('sqlite', CONNECTION);
    if (this.#sqlite.isOpen) this.#sqlite.close();
    release();
  }

  async #commit<Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    const notices: Notice[] = [];
    this.#control.begin.run();
    const result = await work({
      run: async (statement, args) => this.#execute(statement, args),
      announce: (notice) => notices.push(notice),
    });
    this.#control.commit.run();
    for (const notice of notices) for (const hear of this.#watchers) hear(notice);
    return result;
  }

  #execute<Args, Row>(statement: Statement<Args, Row>, args: Args): Row[] {
    try {
      let prepared = this.#prepared.get(statement);
      if (!prepared) {
        prepared = this.#sqlite.prepare(statement.sql('sqlite'));
        this.#prepared.set(statement, prepared);
      }
      return statement.read(prepared.all(...statement.bind('sqlite', args)));
    } catch (error) {
      throw toStateError(error);
    }
  }
}
