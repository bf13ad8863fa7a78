import { LRUCache } from 'lru-cache';
import type { Database, Runner } from './database.ts';
import { keyOf } from './keys.ts';
import { expendable, statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { DateStore, Place } from './types.ts';

const DAY_MS = 86_400_000;
/** A note repeated within a day is not written again, so rows are kept one day longer than the promised 30. */
export const DATES_KEPT_MS = 31 * DAY_MS;

const upsert = expendable(
  statement((db, { owner, path_key, date, version, noted }: Tables['dates']) =>
    db
      .insertInto('dates')
      .values({ owner, path_key, date, version, noted })
      .onConflict((conflict) =>
        conflict.columns(['owner', 'path_key', 'date']).doUpdateSet((eb) => ({
          noted,
          version: eb.case().when('dates.version', '=', version).then(eb.ref('dates.version')).else('ambiguous').end(),
        })),
      ),
  ),
);
const select = statement((db, args: { owner: string; key: string; date: number }) =>
  db
    .selectFrom('dates')
    .select('version')
    .where('owner', '=', args.owner)
    .where('path_key', '=', args.key)
    .where('date', '=', args.date),
);

export class SqlDates implements DateStore {
  readonly #database: Database;
  /**
   * Notes already in the database. Writing them again would change nothing, whatever other gateways have noted since.
   */
  readonly #written = new LRUCache<string, true>({
    maxSize: 4 * 2 ** 20,
    sizeCalculation: (_, key) => 100 + 2 * key.length,
    ttl: DAY_MS,
  });

  constructor(database: Database) {
    this.#database = database;
    database.watch(
      () => {},
      () => this.#written.clear(),
    );
  }

  async note(place: Place, date: number, version: string): Promise<void> {
    if (this.#written.get(noteKey(place, date, version))) return;
    await writeDate(this.#database, place, date, version);
    this.remember(place, date, version);
  }

  /** Caches a note that another transaction has committed, so that `note` does not write it again. */
  remember(place: Place, date: number, version: string): void {
    this.#written.set(noteKey(place, date, version), true);
  }

  async versionAt({ owner, path }: Place, date: number): Promise<string | undefined> {
    const [row] = await this.#database.run(select, { owner, key: keyOf(path), date });
    return row?.version;
  }
}

export async function writeDate(runner: Runner, { owner, path }: Place, date: number, version: string): Promise<void> {
  await runner.run(upsert, { owner, path_key: keyOf(path), date, version, noted: Date.now() });
}

function noteKey({ owner, path }: Place, date: number, version: string): string {
  return JSON.stringify([owner, path, date, version]);
}
