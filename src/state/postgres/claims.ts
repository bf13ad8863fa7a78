import type pg from 'pg';
import { ClaimTable, mergeClaims } from '../claim-table.ts';
import type { Claim, ClaimLevel, Release } from '../types.ts';
import { borrow, type Connector, discard, inLockOrder, lockNumber, timed, unlessAborted } from './connection.ts';
import type { Presence } from './presence.ts';

/** Connections per claim level. Each held or awaited claim takes one, so this limits a gateway's concurrent claims. */
const POOL_SIZES: Record<ClaimLevel, number> = {
  account: 2,
  content: 6,
  paths: 10,
  long: 10,
  shape: 3,
  once: 3,
  write: 2,
};

const LOCK = `
  select case when exclusive then pg_advisory_lock(number) else pg_advisory_lock_shared(number) end
  from unnest($1::bigint[], $2::boolean[]) as wanted(number, exclusive)`;

/**
 * Claims across gateways, as PostgreSQL advisory locks. An in-memory claim is taken first, so that waiting for this
 * gateway's own work needs no connection.
 */
export class AdvisoryClaims {
  readonly #table = new ClaimTable();
  readonly #pools = new Map<ClaimLevel, pg.Pool>();
  readonly #held = new Set<() => Promise<void>>();
  readonly #connector: Connector;
  readonly #presence: Presence;

  constructor(connector: Connector, presence: Presence) {
    this.#connector = connector;
    this.#presence = presence;
  }

  async claim(level: ClaimLevel, claims: readonly Claim[], signal?: AbortSignal): Promise<Release> {
    const signals = signal ? [signal] : [];
    signals.push(await unlessAborted(this.#presence.ready(), [...signals]));
    const giveUp = new AbortController();
    const queued = this.#table.claim(level, claims, giveUp.signal);
    try {
      const releaseHere = await unlessAborted(queued, signals);
      const unlock = await this.#lock(level, claims, signals);
      return () => {
        void unlock();
        releaseHere();
      };
    } catch (error) {
      giveUp.abort();
      queued.then((release) => release()).catch(() => {});
      throw signal?.aborted ? signal.reason : this.#connector.failure(error);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#held].map((unlock) => unlock()));
    await Promise.all([...this.#pools.values()].map((pool) => pool.end()));
  }

  async #lock(level: ClaimLevel, claims: readonly Claim[], signals: AbortSignal[]): Promise<() => Promise<void>> {
    const exclusive = new Map([...mergeClaims(level, claims)].map(([key, wanted]) => [lockNumber(key), wanted]));
    const numbers = inLockOrder(exclusive.keys());
    const client = await borrow(this.#pool(level), signals);
    try {
      const values = [numbers, numbers.map((number) => exclusive.get(number))];
      await unlessAborted(client.query({ name: 'lock', text: LOCK, values }), signals);
    } catch (error) {
      discard(client);
      throw error;
    }
    const unlock = async (): Promise<void> => {
      if (!this.#held.delete(unlock)) return;
      await client.query(timed('select pg_advisory_unlock_all()')).then(
        () => client.release(),
        () => discard(client),
      );
    };
    this.#held.add(unlock);
    return unlock;
  }

  #pool(level: ClaimLevel): pg.Pool {
    const pool = this.#pools.get(level) ?? this.#connector.newPool(POOL_SIZES[level]);
    this.#pools.set(level, pool);
    return pool;
  }
}

/** Returns a query that yields a row if any session holds a claim that conflicts with these. */
export function heldQuery(level: ClaimLevel, claims: readonly Claim[]): pg.QueryConfig {
  const wanted = [...mergeClaims(level, claims)];
  const text = `
    select 1 from pg_locks join unnest($1::bigint[], $2::boolean[]) as wanted(number, exclusive)
      on (classid::bigint << 32 | objid::bigint) = number and (exclusive or mode = 'ExclusiveLock')
    where locktype = 'advisory' and objsubid = 1 and granted
      and database = (select oid from pg_database where datname = current_database())
    limit 1`;
  return {
    name: 'held',
    text,
    values: [wanted.map(([key]) => lockNumber(key)), wanted.map(([, exclusive]) => exclusive)],
  };
}
