import { setImmediate } from 'node:timers/promises';
import { CALLS_KEPT_MS } from './calls.ts';
import type { Change, Database } from './database.ts';
import { DATES_KEPT_MS } from './dates.ts';
import { type Statement, statement } from './statement.ts';

interface Cutoff {
  readonly time: number;
}

/** Rows deleted between two turns of the event loop. */
const BATCH_ROWS = 1000;

// Each condition stands twice: PostgreSQL checks only the outer one again on a row that another node has just renewed.
const deleteLocks = statement((db, { time }: Cutoff) =>
  db
    .deleteFrom('locks')
    .where('expires', '<=', time)
    .where('token', 'in', db.selectFrom('locks').select('token').where('expires', '<=', time).limit(BATCH_ROWS))
    .returning('owner'),
);
const deleteExpiredCredentials = statement((db, { time }: Cutoff) => {
  const expired = db
    .selectFrom('credentials')
    .select('id')
    .where('kind', '!=', 'app-password')
    .where('expires', '<=', time);
  return db
    .deleteFrom('credentials')
    .where('expires', '<=', time)
    .where('id', 'in', expired.limit(BATCH_ROWS))
    .returning('id');
});
const deleteLinks = statement((db, { time }: Cutoff) =>
  db.deleteFrom('public_links').where('until', '<=', time).returning('owner'),
);
const deleteThrottles = statement((db, { time }: Cutoff) =>
  db
    .deleteFrom('throttles')
    .where('until', '<=', time)
    .where('key', 'in', db.selectFrom('throttles').select('key').where('until', '<=', time).limit(BATCH_ROWS))
    .returning('until'),
);
const deleteCalls = statement((db, { time }: Cutoff) =>
  db.deleteFrom('calls').where('since', '<=', time).returning('since'),
);
const deleteDates = statement((db, { time }: Cutoff) => {
  const expired = db.selectFrom('dates').select(['owner', 'path_key', 'date']).where('noted', '<=', time);
  return db
    .deleteFrom('dates')
    .where('noted', '<=', time)
    .where((eb) =>
      eb(
        eb.refTuple('owner', 'path_key', 'date'),
        'in',
        expired.limit(BATCH_ROWS).$asTuple('owner', 'path_key', 'date'),
      ),
    )
    .returning('noted');
});

export async function prune(database: Database, now: number): Promise<void> {
  await drain(database, deleteLocks, now, ({ owner }) => ({ of: 'locks', owner }));
  await drain(database, deleteExpiredCredentials, now, ({ id }) => ({ of: 'credential', id }));
  await drain(database, deleteLinks, now, ({ owner }) => ({ of: 'public-links', owner }));
  await drain(database, deleteThrottles, now);
  await drain(database, deleteCalls, now - CALLS_KEPT_MS);
  await drain(database, deleteDates, now - DATES_KEPT_MS);
}

async function drain<Row>(
  database: Database,
  deleteBatch: Statement<Cutoff, Row>,
  time: number,
  changeOf?: (row: Row) => Change,
): Promise<void> {
  for (; ; await setImmediate()) {
    const deleted = await database.transaction({ serialOn: ['pruning'] }, async (tx) => {
      const rows = await tx.run(deleteBatch, { time });
      if (changeOf) for (const row of rows) tx.announce(changeOf(row));
      return rows.length;
    });
    if (deleted < BATCH_ROWS) return;
  }
}
