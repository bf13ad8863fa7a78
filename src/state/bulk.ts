import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from 'kysely';
import type { Runner } from './database.ts';
import type { Statement } from './statement.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';

const ROWS_PER_STATEMENT = 50;
const ROWS_PER_TURN = 1000;

type Row = Readonly<Record<string, unknown>>;

/**
 * Returns a function that inserts rows in batches. All rows must have the same columns. If `key` is given, a row whose
 * key already exists is updated.
 */
export function bulkWriter(table: keyof Tables, key?: string): (runner: Runner, rows: readonly Row[]) => Promise<void> {
  const statements = new Map<number, Statement<unknown[], unknown>>();

  function statementFor(count: number, columns: readonly string[]): Statement<unknown[], unknown> {
    const names = columns.map((column) => `"${column}"`);
    const update = key ? `on conflict (${key}) do update set ${names.map((name) => `${name} = excluded.${name}`)}` : '';
    return statement((db, values: unknown[]) => {
      const tuples = Array.from(
        { length: count },
        (_, row) => sql`(${sql.join(columns.map((_, at) => values[row * columns.length + at]))})`,
      );
      const query = sql`insert into ${sql.table(table)} (${sql.raw(names.join())}) values ${sql.join(tuples)} ${sql.raw(update)}`;
      return { compile: () => query.compile(db) };
    });
  }

  return async (runner, rows) => {
    for (let at = 0; at < rows.length; ) {
      const count = rows.length - at >= ROWS_PER_STATEMENT ? ROWS_PER_STATEMENT : 1;
      const insert = statements.get(count) ?? statementFor(count, Object.keys(rows[at] as Row));
      statements.set(count, insert);
      await runner.run(insert, rows.slice(at, at + count).flatMap(Object.values));
      at += count;
      if (at % ROWS_PER_TURN === 0) await nextTurn();
    }
  };
}
