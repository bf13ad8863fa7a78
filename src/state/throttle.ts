import type { Database } from './database.ts';
import { keyOf } from './keys.ts';
import { expendable, statement } from './statement.ts';
import type { Failures, ThrottleStore } from './types.ts';

const NONE: Failures = { count: 0, until: 0 };

const select = statement((db, args: { key: string; now: number }) =>
  db
    .selectFrom('throttles')
    .select(['count', 'until'])
    .where('key', '=', args.key)
    .where('until', '>', args.now)
    .where('count', '>', 0),
);
const increment = expendable(
  statement((db, { key, now, until }: { key: string; now: number; until: number }) =>
    db
      .insertInto('throttles')
      .values({ key, count: 1, until })
      .onConflict((conflict) =>
        conflict.column('key').doUpdateSet((eb) => {
          const open = eb('throttles.until', '>', now).and('throttles.count', '>', 0);
          return {
            count: eb
              .case()
              .when(open)
              .then(eb('throttles.count', '+', 1))
              .else(1)
              .end(),
            until: eb.case().when(open).then(eb.ref('throttles.until')).else(eb.ref('excluded.until')).end(),
          };
        }),
      )
      .returning(['count', 'until']),
  ),
);
const decrement = expendable(
  statement((db, args: { key: string }) =>
    db
      .updateTable('throttles')
      .set((eb) => ({ count: eb('count', '-', 1) }))
      .where('key', '=', args.key)
      .where('count', '>', 0),
  ),
);
const deleteOne = expendable(
  statement((db, args: { key: string }) => db.deleteFrom('throttles').where('key', '=', args.key)),
);

export class SqlThrottle implements ThrottleStore {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async failures(key: string, now: number): Promise<Failures> {
    const [row] = await this.#database.run(select, { key: keyOf(key), now });
    return row ?? NONE;
  }

  async fail(key: string, now: number, windowMs: number): Promise<Failures> {
    const [row] = await this.#database.run(increment, { key: keyOf(key), now, until: now + windowMs });
    return row as Failures;
  }

  async forgive(key: string): Promise<void> {
    await this.#database.run(decrement, { key: keyOf(key) });
  }

  async clear(key: string): Promise<void> {
    await this.#database.run(deleteOne, { key: keyOf(key) });
  }
}
