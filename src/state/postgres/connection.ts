import { createHash } from 'node:crypto';
import pg from 'pg';
import { StateError, toStateError } from '../errors.ts';

/** How long a healthy server may take to accept a connection, or to answer a query that waits for nothing. */
export const ANSWER_MS = 5000;

/**
 * The timeouts make the server notice a vanished or frozen gateway, whose locks are freed only when its sessions end.
 * Server-wide limits are lifted, as a claim may wait long and an idle session may hold one. JIT is off because, with
 * outdated statistics, the server would compile each search query and double its time.
 */
const SESSION_SETTINGS = `
  set tcp_keepalives_idle = 5; set tcp_keepalives_interval = 2; set tcp_keepalives_count = 5;
  set tcp_user_timeout = 15000; set idle_in_transaction_session_timeout = 30000;
  set statement_timeout = 0; set lock_timeout = 0; set idle_session_timeout = 0;
  set default_transaction_isolation = 'read committed'; set extra_float_digits = 3; set jit = off`;
/** Ends a session that waits for a lock once its client has gone. A server on Windows refuses this. */
const NOTICE_HANG_UP = 'set client_connection_check_interval = 200';

/** Creates connections from the database URL, and keeps the URL's password out of errors. */
export class Connector {
  readonly #config: pg.ClientConfig;
  readonly #password: string;

  constructor(url: string) {
    this.#config = {
      connectionString: url,
      fallback_application_name: 'tucha-dav',
      connectionTimeoutMillis: ANSWER_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: ANSWER_MS,
    };
    // A bare /, ? or # ends the authority early, and the rest of the password would be sent as the database's name.
    if (!/^postgres(ql)?:\/\/[^/?#]*(\/[^@?#]*)?(\?\w+=[^#]*)?$/.test(url)) throw badUrl();
    try {
      this.#password = new pg.Client(this.#config).password ?? '';
    } catch (error) {
      // A system call error means that a certificate file named in the URL could not be read.
      throw (error as NodeJS.ErrnoException).syscall ? toStateError(error, 'DAV_DATABASE_URL') : badUrl();
    }
  }

  newClient(): pg.Client {
    // Queries report a broken connection too. Without a listener, the event would end the process.
    return new pg.Client(this.#config).on('error', () => {});
  }

  /** Creates a pool in which connecting has a time limit, but waiting for a free connection does not. */
  newPool(max: number): pg.Pool {
    const config = this.#config;
    class Client extends pg.Client {
      constructor() {
        super(config);
        this.on('error', () => {});
      }
    }
    const pool = new pg.Pool({ Client, max, idleTimeoutMillis: 60_000, onConnect: prepareSession });
    return pool.on('error', () => {});
  }

  failure(error: unknown): StateError {
    if (error instanceof StateError) return error;
    const { message } = toStateError(error, 'PostgreSQL failed');
    return new StateError(this.#password ? message.replaceAll(this.#password, '***') : message);
  }
}

export async function prepareSession(client: pg.ClientBase): Promise<void> {
  await client.query(timed(SESSION_SETTINGS));
  await client.query(timed(NOTICE_HANG_UP)).catch((error) => {
    if (!(error instanceof pg.DatabaseError)) throw error;
  });
}

export function timed(text: string, values?: unknown[], ms = ANSWER_MS): pg.QueryConfig {
  return { text, values, query_timeout: ms } as pg.QueryConfig;
}

/** Destroys the socket without the closing handshake, which an unreachable server would never answer. */
export function hangUp(client: pg.ClientBase): void {
  (client as pg.Client).connection.stream.destroy();
}

/**
 * Settles like `promise`, but rejects as soon as a signal aborts. A value that arrives after that is passed to `late`.
 */
export function unlessAborted<Value>(
  promise: Promise<Value>,
  signals: readonly AbortSignal[],
  late?: (value: Value) => void,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    let aborted = false;
    const detach = (): void => {
      for (const signal of signals) signal.removeEventListener('abort', abort);
    };
    const abort = (): void => {
      aborted = true;
      detach();
      reject(signals.find((signal) => signal.aborted)?.reason);
    };
    for (const signal of signals) signal.addEventListener('abort', abort);
    if (signals.some((signal) => signal.aborted)) abort();
    promise
      .then((value) => (aborted ? late?.(value) : resolve(value)))
      .catch(reject)
      .finally(detach);
  });
}

export function borrow(pool: pg.Pool, signals: readonly AbortSignal[]): Promise<pg.PoolClient> {
  return unlessAborted(pool.connect(), signals, (client) => client.release());
}

/** Ends the session, and with it its transaction and its locks, whatever state it was in. */
export function discard(client: pg.PoolClient): void {
  hangUp(client);
  client.release(true);
}

/** Maps a name to its advisory lock number. Must never change, as gateways of different releases must agree on it. */
export function lockNumber(name: string): bigint {
  return createHash('sha256').update(name, 'utf16le').digest().readBigInt64BE();
}

export function inLockOrder(numbers: Iterable<bigint>): bigint[] {
  return [...new Set(numbers)].sort((a, b) => (a < b ? -1 : 1));
}

function badUrl(): StateError {
  return new StateError(
    'DAV_DATABASE_URL must look like postgres://user:password@host:5432/database, ' +
      'with any of / # ? % in the password percent-encoded.',
  );
}
