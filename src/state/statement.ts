import {
  type Compilable,
  type CompiledQuery,
  DummyDriver,
  type InferResult,
  Kysely,
  PostgresDialect,
  SqliteDialect,
} from 'kysely';
import type { Tables } from './tables.ts';

export type Dialect = 'sqlite' | 'postgres';
export type Builder = Kysely<Tables>;

/** A query that is built and compiled once for each dialect, and then only bound. */
export interface Statement<Args, Row> {
  sql(dialect: Dialect): string;
  bind(dialect: Dialect, args: Args): unknown[];
  read(rows: unknown[]): Row[];
  /** See `TransactionOptions`. */
  readonly isExpendable?: boolean;
}

/** Marks a write as expendable (see `TransactionOptions`) for when it is run outside a transaction. */
export function expendable<Args, Row>(write: Statement<Args, Row>): Statement<Args, Row> {
  return { ...write, isExpendable: true };
}

class Placeholder {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

const placeholders = new Proxy({}, { get: (_, name) => new Placeholder(String(name)) });

/**
 * These builders only generate SQL. Each backend runs the SQL itself, to reuse prepared statements and set time limits.
 */
export const builders: Record<Dialect, Builder> = {
  sqlite: builderFor(new SqliteDialect({ database: undefined as never })),
  postgres: builderFor(new PostgresDialect({ pool: undefined as never })),
};

function builderFor(dialect: SqliteDialect | PostgresDialect): Builder {
  return new Kysely({
    dialect: {
      createAdapter: () => dialect.createAdapter(),
      createIntrospector: (db) => dialect.createIntrospector(db),
      createQueryCompiler: () => dialect.createQueryCompiler(),
      createDriver: () => new DummyDriver(),
    },
  });
}

/** `build` is given placeholders for its arguments: it may pass them to Kysely, but not compute with them. */
export function statement<Args, Query extends Compilable>(
  build: (db: Builder, args: Args) => Query,
): Statement<Args, InferResult<Query>[number]> {
  const compiled: Partial<Record<Dialect, CompiledQuery>> = {};
  const compile = (dialect: Dialect): CompiledQuery => {
    compiled[dialect] ??= build(builders[dialect], placeholders as Args).compile();
    return compiled[dialect];
  };
  return {
    sql: (dialect) => compile(dialect).sql,
    bind: (dialect, args) =>
      compile(dialect).parameters.map((parameter) => {
        const value = parameter instanceof Placeholder ? args[parameter.name as keyof Args] : parameter;
        return typeof value === 'string' ? escapeText(value) : value;
      }),
    read: (rows) => {
      for (const row of rows as Record<string, unknown>[]) {
        for (const column in row) {
          const value = row[column];
          if (typeof value === 'string' && value.includes(ESCAPE)) row[column] = unescapeText(value);
        }
      }
      return rows as InferResult<Query>[number][];
    },
  };
}

// PostgreSQL refuses NUL and UTF-8 has no lone surrogates, so these are stored as U+0001 and four hex digits.
const ESCAPE = '\u0001';
const UNSTORABLE = new RegExp(`[\0${ESCAPE}\\p{Surrogate}]`, 'gu');
/** A quick pre-check, faster than `UNSTORABLE` because it needs no Unicode mode. */
const MAY_BE_UNSTORABLE = new RegExp(`[\0${ESCAPE}\\uD800-\\uDFFF]`);
const ESCAPED = new RegExp(`${ESCAPE}([0-9a-f]{4})`, 'g');

function escapeText(text: string): string {
  if (!MAY_BE_UNSTORABLE.test(text)) return text;
  return text.replace(UNSTORABLE, (unit) => ESCAPE + unit.charCodeAt(0).toString(16).padStart(4, '0'));
}

function unescapeText(text: string): string {
  return text.replace(ESCAPED, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
