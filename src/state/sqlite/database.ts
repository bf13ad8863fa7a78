import { randomInt } from 'node:crypto';
import { statfsSync } from 'node:fs';
import { openSqlite, type Sqlite, type SqliteStatement } from '../../sqlite.ts';
import { ClaimTable } from '../claim-table.ts';
import { type Database, type Notice, type Transaction, type TransactionOptions, watcherOf } from '../database.ts';
import { DamageError, DiskFullError, StateError, toStateError } from '../errors.ts';
import type { Statement } from '../statement.ts';
import type { Cluster } from '../types.ts';

type Work<Result> = (tx: Transaction) => Promise<Result>;

const CONNECTION = [{ key: 'connection', exclusive: true }];

/** While the disk has less free space than this, committing the writes kept in memory is not retried. */
const LEAST_FREE_BYTES = 256 * 1024;

/**
 * The SQLite backend, for a gateway that runs alone. While the disk is full, the expendable writes that reads depend on
 * are kept in memory, in one open transaction, and all other writes are refused.
 */
export class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  readonly node = randomInt(1, 2 ** 48);
  readonly #claims = new ClaimTable();
  readonly #prepared = new WeakMap<object, SqliteStatement>();
  readonly #file: string;
  readonly #watchers: ((notice: Notice) => void)[] = [];
  readonly #sqlite: Sqlite;
  readonly #control: Record<'begin' | 'commit' | 'rollback', SqliteStatement>;
  /** Counts running and waiting transactions. They share the only connection, so other queries must wait for them. */
  #transactions = 0;
  #isFull = false;
  /** Set once a damaged page has been met. */
  damage: DamageError | undefined;

  readonly cluster: Cluster = {
    claim: (level, claims, signal) => this.#claims.claim(level, claims, signal),
    isHeld: async (level, claims) => this.#claims.isHeld(level, claims),
    // With SQLite there are no other gateways to exchange messages with.
    publish: async () => {},
    subscribe: () => {},
    catchUp: async () => {},
  };

  constructor(file: string) {
    // The timeout is short, as waiting for another program's lock blocks the event loop.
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
    this.#file = file;
    this.#control = {
      begin: sqlite.prepare('begin immediate'),
      commit: sqlite.prepare('commit'),
      rollback: sqlite.prepare('rollback'),
    };
  }

  async run<Args, Row>(statement: Statement<Args, Row>, args: Args): Promise<Row[]> {
    if (!statement.sql('sqlite').startsWith('select'))
      return this.transaction({ isExpendable: statement.isExpendable }, (tx) => tx.run(statement, args));
    const release = this.#transactions > 0 ? await this.#claims.claim('sqlite', CONNECTION) : undefined;
    try {
      return this.#execute(statement, args);
    } finally {
      release?.();
    }
  }

  async transaction<Result>(options: TransactionOptions, work: Work<Result>): Promise<Result> {
    this.#transactions++;
    const release = await this.#claims.claim('sqlite', CONNECTION);
    try {
      try {
        if (this.#isFull) this.#leaveMemory();
        return await this.#commit(work, options.durable);
      } catch (error) {
        if (!(toStateError(error) instanceof DiskFullError)) throw error;
        this.#enterMemory();
        if (!options.isExpendable) throw error;
        return await this.#keepInMemory(work);
      }
    } catch (error) {
      throw this.#failure(error);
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

  async ping(): Promise<void> {
    if (this.damage) throw this.damage;
    if (this.#isFull) await this.transaction({}, async () => {});
  }

  async close(): Promise<void> {
    const release = await this.#claims.claim('sqlite', CONNECTION);
    try {
      if (this.#sqlite.isOpen && this.#sqlite.isTransaction) this.#control.rollback.run();
      // Checkpoint explicitly: `close` does not, as the driver keeps the file open until its statements are collected.
      if (this.#sqlite.isOpen) this.#sqlite.exec('pragma wal_checkpoint(truncate)');
    } catch (error) {
      throw new StateError(`${this.#file} is whole only together with its -wal file: ${(error as Error).message}`);
    } finally {
      if (this.#sqlite.isOpen) this.#sqlite.close();
      release();
    }
  }

  async #commit<Result>(work: Work<Result>, durable = false): Promise<Result> {
    if (durable) this.#sqlite.exec('pragma synchronous = full');
    try {
      this.#control.begin.run();
      return await this.#perform(work, () => this.#control.commit.run());
    } finally {
      if (this.#sqlite.isTransaction) this.#control.rollback.run();
      if (durable) this.#sqlite.exec('pragma synchronous = normal');
    }
  }

  async #perform<Result>(work: Work<Result>, end: () => unknown): Promise<Result> {
    const notices: Notice[] = [];
    const result = await work({
      run: async (statement, args) => this.#execute(statement, args),
      announce: (notice) => notices.push(notice),
    });
    end();
    for (const notice of notices) this.#tell(notice);
    return result;
  }

  #enterMemory(): void {
    if (this.#isFull) return;
    this.#sqlite.exec('pragma cache_spill = off; pragma temp_store = memory; begin immediate');
    this.#isFull = true;
  }

  async #keepInMemory<Result>(work: Work<Result>): Promise<Result> {
    this.#sqlite.exec('savepoint one');
    return this.#perform(work, () => this.#sqlite.exec('release one')).catch((error: unknown) => {
      if (this.#sqlite.isTransaction) this.#sqlite.exec('rollback to one; release one');
      throw error;
    });
  }

  /** Commits the writes kept in memory. Throws if the disk is still full. */
  #leaveMemory(): void {
    const { bavail, bsize } = statfsSync(this.#file);
    if (this.#sqlite.isTransaction && bavail * bsize < LEAST_FREE_BYTES) throw new DiskFullError();
    this.#isFull = false;
    try {
      this.#control.commit.run();
    } catch (error) {
      if (this.#sqlite.isTransaction) this.#control.rollback.run();
      this.#tell({ of: 'everything' });
      throw error;
    } finally {
      this.#sqlite.exec('pragma cache_spill = on; pragma temp_store = default');
    }
  }

  #tell(notice: Notice): void {
    for (const hear of this.#watchers) hear(notice);
  }

  #failure(error: unknown): StateError {
    const failure = toStateError(error);
    if (failure instanceof DamageError) this.damage = failure;
    return failure;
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
      throw this.#failure(error);
    }
  }
}
