import { randomInt } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type pg from 'pg';
import type { Logger } from 'pino';
import { StateError } from '../errors.ts';
import { type Connector, hangUp, prepareSession, timed } from './connection.ts';
import { assembler, CHANNEL, type Envelope } from './messages.ts';

interface Session {
  readonly client: pg.Client;
  readonly lost: AbortController;
}

interface Audience {
  hear(envelope: Envelope): void;
  reset(): void;
}

const HEARTBEAT_MS = 1000;

// A gateway's presence lock has two 32-bit keys, which PostgreSQL keeps apart from the 64-bit keys of claims.
const NODE_SPLIT = 2 ** 24;
const HOLD_NODE_LOCK = 'select pg_advisory_lock_shared($1::int, $2::int)';
export const SELECT_LIVE_NODES = `
  select (classid::bigint * ${NODE_SPLIT} + objid::bigint)::float8 as node from pg_locks
  where locktype = 'advisory' and objsubid = 2 and granted
    and database = (select oid from pg_database where datname = current_database())`;

/** The connection that listens for notifications. Its advisory lock tells the other gateways that this one is alive. */
export class Presence {
  readonly node = randomInt(1, NODE_SPLIT ** 2);
  readonly #connector: Connector;
  readonly #audience: Audience;
  readonly #log: Logger;
  // The heartbeat detects a silent server, and reconnects even when there are no requests.
  readonly #heartbeat = setInterval(() => this.catchUp().catch(() => {}), HEARTBEAT_MS).unref();
  #session: Session | undefined;
  #connecting: Promise<Session> | undefined;
  #trip: Promise<void> | undefined;
  #nextTrip: Promise<void> | undefined;
  #wasLost = false;
  #closed = false;

  constructor(connector: Connector, audience: Audience, log: Logger) {
    this.#connector = connector;
    this.#audience = audience;
    this.#log = log;
  }

  /**
   * Connects if needed, and returns a signal that aborts when the connection is lost. Nothing may be read or written
   * without this connection: caches would miss changes, and this gateway's journal entries would look abandoned.
   */
  async ready(): Promise<AbortSignal> {
    return (await this.#connected()).lost.signal;
  }

  /**
   * Waits for all pending notifications by making a round trip, as the server sends them before its answer. A trip
   * already under way may miss the newest ones, so callers share the next trip instead.
   */
  catchUp(): Promise<void> {
    if (!this.#trip) {
      this.#trip = this.#roundTrip().finally(() => {
        this.#trip = undefined;
      });
      return this.#trip;
    }
    this.#nextTrip ??= this.#trip
      .finally(() => {
        this.#nextTrip = undefined;
      })
      .then(() => this.#trip ?? this.catchUp());
    return this.#nextTrip;
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#heartbeat);
    await this.#connecting?.catch(() => {});
    const session = this.#session;
    if (!session) return;
    this.#session = undefined;
    session.lost.abort(closed());
    // Unlock explicitly: the server may end the session late, and the journal entries must be free on return.
    await session.client.query(timed('select pg_advisory_unlock_all()')).catch(() => {});
    void session.client.end();
    hangUp(session.client);
  }

  async #roundTrip(): Promise<void> {
    const session = await this.#connected();
    try {
      await session.client.query(timed('select'));
    } catch (error) {
      this.#lose(session, error);
      throw this.#connector.failure(error);
    }
  }

  async #connected(): Promise<Session> {
    if (this.#closed) throw closed();
    if (this.#session) return this.#session;
    this.#connecting ??= this.#connect().finally(() => {
      this.#connecting = undefined;
    });
    return this.#connecting;
  }

  async #connect(): Promise<Session> {
    const client = this.#connector.newClient();
    const session = { client, lost: new AbortController() };
    setMaxListeners(0, session.lost.signal);
    const assemble = assembler();
    client.on('error', (error) => this.#lose(session, error));
    client.on('notification', ({ payload = '' }) => {
      try {
        const envelope = assemble(payload);
        if (envelope) this.#audience.hear(envelope);
      } catch (err) {
        this.#log.error({ err }, 'Could not follow a message from another node');
        this.#audience.reset();
      }
    });
    try {
      await client.connect();
      await checkServer(client);
      await prepareSession(client);
      // The lock is shared, since the server may not yet have noticed that this gateway's previous session is gone.
      await client.query(timed(HOLD_NODE_LOCK, [Math.floor(this.node / NODE_SPLIT), this.node % NODE_SPLIT]));
      await client.query(timed(`listen ${CHANNEL}`));
    } catch (error) {
      hangUp(client);
      throw this.#connector.failure(error);
    }
    this.#session = session;
    if (this.#wasLost) {
      this.#log.info('PostgreSQL is back');
      this.#audience.reset();
    }
    return session;
  }

  #lose(session: Session, error: unknown): void {
    if (this.#session !== session) return;
    const failure = this.#connector.failure(error);
    this.#session = undefined;
    this.#wasLost = true;
    hangUp(session.client);
    session.lost.abort(failure);
    this.#log.error({ reason: failure.message }, 'Lost the connection to PostgreSQL');
    this.#audience.reset();
  }
}

async function checkServer(client: pg.Client): Promise<void> {
  const { rows } = await client.query(
    timed(
      "select current_setting('server_version_num')::int as version, current_setting('server_encoding') as encoding",
    ),
  );
  const { version, encoding } = rows[0];
  if (version < 140_000) throw new StateError('tucha-dav needs PostgreSQL 14 or later.');
  if (encoding !== 'UTF8' && encoding !== 'SQL_ASCII') {
    throw new StateError(`The database's encoding, ${encoding}, cannot hold every name. Create one with UTF8.`);
  }
}

function closed(): StateError {
  return new StateError('The database is closed.');
}
