import { setImmediate } from 'node:timers/promises';
import { CALLS_KEPT_MS } from './calls.ts';
import { forgetChecksums } from './contents.ts';
import type { Database, Transaction } from './database.ts';
import { DATES_KEPT_MS } from './dates.ts';
import { type Statement, statement } from './statement.ts';

interface Cutoff {
  readonly time: number;
}

/** Rows deleted between two turns of the event loop. */
const BATCH_ROWS = 1000;

// Each condition appears twice, as PostgreSQL rechecks only the outer one on a row that another gateway has just
// renewed.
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
const deleteReceipts = statement((db, { time }: Cutoff) =>
  db.deleteFrom('receipts').where('until', '<=', time).returning('until'),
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

const deleteChanges = statement((db, { time }: Cutoff) => {
  const old = db.selectFrom('changes').select(['owner', 'number']).where('time', '<=', time).limit(BATCH_ROWS);
  return db
    .deleteFrom('changes')
    .where((eb) => eb(eb.refTuple('owner', 'number'), 'in', old.$asTuple('owner', 'number')))
    .returning(['owner', 'time', 'hash', 'size']);
});

const raiseBegan = statement((db, { owner, time }: { owner: string; time: number }) =>
  db.updateTable('histories').set({ began: time }).where('owner', '=', owner).where('began', '<', time),
);

/** Nodes that are still in Tucha's trash are kept, so that a restore brings back their ids and attributes. */
const deleteGoneNodes = statement((db, { time }: Cutoff) => {
  const old = db
    .selectFrom('nodes as old')
    .select('old.id')
    .where('old.gone', '<=', time)
    .where((eb) => eb.not(eb.exists(eb.selectFrom('trash_notes').select('noted').whereRef('node', '=', 'old.id'))));
  return db
    .deleteFrom('nodes')
    .where('gone', '<=', time)
    .where('id', 'in', old.limit(BATCH_ROWS))
    .returning(['id', 'kind', 'gone', 'hash', 'size']);
});

const orphanChildren = statement((db, { id, gone }: { id: string; gone: number | null }) =>
  db.updateTable('nodes').set({ gone }).where('parent', '=', id).where('gone', 'is', null),
);

const deleteSightingsOf = statement((db, { id }: { id: string }) => db.deleteFrom('sightings').where('node', '=', id));

/** Deletes the nodes that were gone by `time`. A folder is deleted first, and its children in later rounds. */
async function pruneNodes(database: Database, time: number): Promise<void> {
  for (let deleted = 1; deleted > 0; await setImmediate()) {
    deleted = await database.transaction({ serialOn: ['pruning'] }, async (tx) => {
      const rows = await tx.run(deleteGoneNodes, { time });
      await forgetChecksums(tx, rows);
      const folders = rows.filter(({ kind }) => kind !== 'file');
      for (const folder of folders)
        for (const next of [orphanChildren, deleteSightingsOf]) await tx.run<typeof folder, unknown>(next, folder);
      if (rows.length > 0) tx.announce({ of: 'folders', ids: folders.map(({ id }) => id) });
      return rows.length;
    });
  }
}

export async function prune(database: Database, now: number, historyMs: number): Promise<void> {
  await drain(database, deleteChanges, now - historyMs, async (row, tx) => {
    await forgetChecksums(tx, [row]);
    await tx.run(raiseBegan, row);
  });
  await pruneNodes(database, now - historyMs);

  await drain(database, deleteLocks, now, ({ owner }, tx) => tx.announce({ of: 'locks', owner }));
  await drain(database, deleteExpiredCredentials, now, ({ id }, tx) => tx.announce({ of: 'credential', id }));
  await drain(database, deleteLinks, now, ({ owner }, tx) => tx.announce({ of: 'public-links', owner }));
  await drain(database, deleteThrottles, now);
  await drain(database, deleteReceipts, now);
  await drain(database, deleteCalls, now - CALLS_KEPT_MS);
  await drain(database, deleteDates, now - DATES_KEPT_MS);
}

async function drain<Row>(
  database: Database,
  deleteBatch: Statement<Cutoff, Row>,
  time: number,
  afterEach?: (row: Row, tx: Transaction) => unknown,
): Promise<void> {
  for (; ; await setImmediate()) {
    const deleted = await database.transaction({ serialOn: ['pruning'] }, async (tx) => {
      const rows = await tx.run(deleteBatch, { time });
      for (const row of rows) await afterEach?.(row, tx);
      return rows.length;
    });
    if (deleted < BATCH_ROWS) return;
  }
}
