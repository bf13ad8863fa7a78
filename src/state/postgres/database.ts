import type pg from 'pg';
import type { Logger } from 'pino';
import { type Database, type Notice, type Transaction, type TransactionOptions, watcherOf } from '../database.ts';
import type { Statement } from '../statement.ts';
import type { Cluster } from '../types.ts';
import { AdvisoryClaims, heldQuery } from './claims.ts';
import { borrow, Connector, discard, inLockOrder, lockNumber, unlessAborted } from './connection.ts';
import { type Envelope, notification } from './messages.ts';
import { Presence, SELECT_LIVE_NODES } from './presence.ts';

type Query = (config: pg.QueryConfig) => Promise<unknown[]>;

interface Subscriber {
  readonly topic: string;
  readonly hear: (message: never) => void;
  readonly reset: () => void;
}

const POOL_SIZE = 5;
/** A last resort. A server that is down or silent is noticed much sooner, by the heartbeat. */
const QUERY_MS = 30_000;
/** The topic for transactions' notices. A gateway also receives its own, so that all gateways see the same order. */
const CHANGES = 'state/changes';

/** The PostgreSQL backend, which several gateways can share. */
export class PostgresDatabase implements Database {
  readonly dialect = 'postgres';
  readonly node: number;
  readonly #connector: Connector;
  readonly #presence: Presence;
  readonly #claims: AdvisoryClaims;
  readonly #pool: pg.Pool;
  readonly #log: Logger;
  readonly #subscribers: Subscriber[] = [];
  readonly #preparedNames = new Map<object, string>();
  #closing: Promise<void> | undefined;

  readonly cluster: Cluster = {
    claim: (level, claims, signal) => this.#claims.claim(level, claims, signal),
    isHeld: async (level, claims) =>
      (await this.#withConnection((query) => query(heldQuery(level, claims)))).length > 0,
    publish: async (topic, message) => {
      await this.#withConnection((query) => query(notification({ node: this.node, topic, message })));
    },
    subscribe: (topic, hear, reset) => void this.#subscribers.push({ topic, hear, reset }),
    catchUp: () => this.#presence.catchUp(),
  };

  static async open(url: string, log: Logger): Promise<PostgresDatabase> {
    const database = new PostgresDatabase(new Connector(url), log);
    try {
      await database.#presence.ready();
      return database;
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  private constructor(connector: Connector, log: Logger) {
    const audience = { hear: this.#hear.bind(this), reset: () => this.#tell(this.#subscribers, (s) => s.reset()) };
    this.#connector = connector;
    this.#log = log;
    this.#presence = new Presence(connector, audience, log);
    this.#claims = new AdvisoryClaims(connector, this.#presence);
    this.#pool = connector.newPool(POOL_SIZE);
    this.node = this.#presence.node;
  }

  run<Args, Row>(statement: Statement<Args, Row>, args: Args): Promise<Row[]> {
    return this.#withConnection((query) => this.#execute(query, statement, args));
  }

  async transaction<Result>(options: TransactionOptions, work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    const notices: Notice[] = [];
    const result = await this.#withConnection(async (query) => {
      await query({ text: beginning(options) });
      const result = await work({
        run: (statement, args) => this.#execute(query, statement, args),
        announce: (notice) => notices.push(notice),
      });
      if (notices.length > 0) await query(notification({ node: this.node, topic: CHANGES, message: notices }));
      await query({ text: 'commit' });
      return result;
    });
    // The commit has succeeded. A failure here is harmless, as losing the listening connection clears the caches.
    if (notices.length > 0) await this.#presence.catchUp().catch(() => {});
    return result;
  }

  async peers(): Promise<ReadonlySet<number>> {
    const rows = await this.#withConnection((query) => query({ text: SELECT_LIVE_NODES }));
    return new Set((rows as { node: number }[]).map((row) => row.node).filter((node) => node !== this.node));
  }

  watch(hear: (notice: Notice) => void, reset: () => void): void {
    this.cluster.subscribe<Notice[]>(CHANGES, (notices) => notices.forEach(watcherOf(hear, reset)), reset);
  }

  close(): Promise<void> {
    this.#closing ??= this.#presence.close().then(async () => {
      await Promise.all([this.#claims.close(), this.#pool.end()]);
    });
    return this.#closing;
  }

  async #withConnection<Result>(work: (query: Query) => Promise<Result>): Promise<Result> {
    let client: pg.PoolClient | undefined;
    try {
      const lost = [await this.#presence.ready()];
      const borrowed = await borrow(this.#pool, lost);
      client = borrowed;
      const result = await work(async (config) => {
        const limited = { ...config, query_timeout: QUERY_MS };
        return (await unlessAborted(borrowed.query(limited), lost)).rows;
      });
      client.release();
      return result;
    } catch (error) {
      if (client) discard(client);
      throw this.#connector.failure(error);
    }
  }

  async #execute<Args, Row>(query: Query, statement: Statement<Args, Row>, args: Args): Promise<Row[]> {
    const name = this.#preparedNames.get(statement) ?? `s${this.#preparedNames.size}`;
    this.#preparedNames.set(statement, name);
    const values = statement.bind('postgres', args);
    return statement.read(await query({ name, text: statement.sql('postgres'), values }));
  }

  #hear({ node, topic, message, reset }: Envelope): void {
    if (node === this.node && topic !== CHANGES) return;
    const subscribers = this.#subscribers.filter((subscriber) => subscriber.topic === topic);
    const resetOne = (subscriber: Subscriber): void => subscriber.reset();
    const failed = reset ? subscribers : this.#tell(subscribers, (subscriber) => subscriber.hear(message as never));
    this.#tell(failed, resetOne);
  }

  /** Calls each subscriber, and returns those that threw. An uncaught error in a socket event would end the process. */
  #tell(subscribers: readonly Subscriber[], call: (subscriber: Subscriber) => void): Subscriber[] {
    return subscribers.filter((subscriber) => {
      try {
        call(subscriber);
        return false;
      } catch (err) {
        this.#log.error({ err, topic: subscriber.topic }, 'A subscriber failed');
        return true;
      }
    });
  }
}

function beginning({ serialOn = [], durable }: TransactionOptions): string {
  const numbers = inLockOrder([...new Set(serialOn)].map((name) => lockNumber(`transaction:${name}`)));
  return [
    'begin',
    ...(durable
      ? ["select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'"]
      : []),
    ...numbers.map((number) => `select pg_advisory_xact_lock('${number}'::bigint)`),
  ].join('; ');
}
