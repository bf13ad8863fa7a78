import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { SqliteDatabase } from '../../src/state/sqlite/database.ts';
import { stateContract } from './contract/index.ts';
import { type Backend, lock, open, openNew, set, spyOnReads, tempFolder } from './support.ts';

const sqlite: Backend = {
  name: 'sqlite',
  reader: SqliteDatabase.prototype,
  newLocation: async () => ({ dataDir: tempFolder() }),
  runSql: async ({ dataDir }, text) => {
    const database = openSqlite(join(dataDir, 'state.db'));
    database.exec(text);
    database.close();
  },
};

stateContract(sqlite);

it('looks for abandoned entries without a query when there are none', async () => {
  const { journal, apply } = await openNew(sqlite);
  const id = await journal.begin('ann', 'plan');
  await journal.park(id);
  await journal.adopt(id);
  await apply([], id);
  await journal.begin('ann', 'running');
  const reads = spyOnReads(sqlite);
  expect(await journal.abandoned('ann')).toEqual([]);
  expect(reads).not.toHaveBeenCalled();
});

/** The level of `synchronous` inside each transaction from now on: 2 syncs at the commit, and 1 does not. */
function watchSyncing() {
  const levels = [];
  const query = { sql: () => 'pragma synchronous', bind: () => [], read: (rows) => rows };
  const { transaction } = SqliteDatabase.prototype;
  const spy = vi.spyOn(SqliteDatabase.prototype, 'transaction').mockImplementation(function (options, work) {
    return transaction.call(this, options, async (tx) => {
      levels.push((await tx.run(query, {}))[0].synchronous);
      return work(tx);
    });
  });
  onTestFinished(() => spy.mockRestore());
  return levels;
}

it('syncs the disk at the start and the end of a journal entry, and not for a change of nodes', async () => {
  const { journal, apply } = await openNew(sqlite);
  const levels = watchSyncing();
  const id = await journal.begin('ann', 'plan');
  await apply([set('/a', {})]);
  await apply([], id);
  expect(levels).toEqual([2, 1, 2]);
});

it('prunes on a timer', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { locks } = await openNew(sqlite);
  await locks.save(lock('t', '/a'));
  await vi.advanceTimersByTimeAsync(10 * 60_000);
  expect(await locks.inTree('ann', 0)).toEqual([]);
});

it('can be read for a backup while it runs', async () => {
  const dataDir = join(tempFolder(), 'new', 'folder');
  await (await open({ dataDir })).apply([set('/a', {})]);
  const reader = openSqlite(join(dataDir, 'state.db'), { readOnly: true });
  expect(reader.prepare("select name from nodes where kind = 'file'").all()).toEqual([{ name: 'a' }]);
  reader.close();
});

it('names a damaged database, and a data folder that is a file', async () => {
  const dataDir = tempFolder();
  const file = join(dataDir, 'state.db');
  writeFileSync(file, 'not a database'.repeat(100));
  await expect(open({ dataDir })).rejects.toThrow(/database is damaged.*tucha-dav state restore/);
  await expect(open({ dataDir: file })).rejects.toThrow(`The data folder ${file} cannot be used`);
});
