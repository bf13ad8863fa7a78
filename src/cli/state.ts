import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Logger } from 'pino';
import { type Config, resolveConfig } from '../config.ts';
import { renewFingerprint } from '../drive/index.ts';
import { stateFolderOf } from '../gateway/demo.ts';
import { createLog } from '../log.ts';
import { holdDataFolder } from '../state/data-folder.ts';
import { openState, toUsageError } from '../state/index.ts';
import { openPostgres, openSqliteIn } from '../state/open.ts';
import { restoreBackup } from '../state/sqlite/backups.ts';
import { databaseIn } from '../state/sqlite/files.ts';
import { repairDatabase } from '../state/sqlite/repair.ts';
import { snapshot } from '../state/sqlite/snapshot.ts';
import { copyToPostgres } from '../state/switching.ts';
import { UsageError } from '../usage-error.ts';
import type { Arguments, Command } from './command.ts';
import { readSettings, SETTING_FLAGS } from './settings.ts';
import { printable } from './terminal.ts';

interface Target extends Pick<Config, 'dataDir' | 'databaseUrl'> {
  readonly log: Logger;
}

function assertOnSqlite({ databaseUrl }: Target): void {
  if (databaseUrl) throw new UsageError('The state is in PostgreSQL. Use pg_dump and pg_restore.');
}

function existingDatabase({ dataDir }: Target): string {
  if (existsSync(databaseIn(dataDir))) return databaseIn(dataDir);
  throw new UsageError(`There is no database in ${dataDir}. Give this command the gateway's settings.`);
}

async function whileStopped<Result>({ dataDir, log }: Target, work: () => Promise<Result>): Promise<Result> {
  const release = holdDataFolder(dataDir, log);
  return work().finally(release);
}

async function backUp(target: Target, copy: string): Promise<void> {
  assertOnSqlite(target);
  const file = existingDatabase(target);
  if (dirname(resolve(copy)) === resolve(target.dataDir) && existsSync(copy))
    throw new UsageError(printable(`${copy} is in the data folder, and is not overwritten. Choose another name.`));
  await snapshot(file, copy);
  console.log(printable(`${file} is backed up to ${copy}.`));
}

async function restore(target: Target, backup: string): Promise<void> {
  assertOnSqlite(target);
  const aside = await whileStopped(target, () => restoreBackup(target.dataDir, backup));
  console.log(printable(`${backup} is restored.${aside ? ` The earlier database is kept as ${aside}.` : ''}`));
}

async function repair(target: Target): Promise<void> {
  assertOnSqlite(target);
  existingDatabase(target);
  const { damaged, backup, orphans, aside } = await whileStopped(target, async () => repairDatabase(target.dataDir));
  const state = await openState(target);
  try {
    // A new fingerprint stops sync clients from treating the lost rows as deletions.
    for (const { account } of damaged.length > 0 ? await state.accounts.list() : [])
      await renewFingerprint(state.history, account);
  } finally {
    await state.close();
  }
  console.log(`The database is repaired. The earlier one is kept as ${aside}.`);
  if (damaged.length === 0) return console.log('Every row could be read.');
  console.log(`Some rows of these tables could not be read: ${damaged.join(', ')}.`);
  console.log(backup ? `Those that ${backup} has were taken from there.` : 'There is no backup to take them from.');
  if (orphans > 0) console.log(`${orphans} files and folders lay below a folder that was lost, and are left out too.`);
  console.log('Missing files and folders are learnt again from Tucha, without their versions, properties and links.');
}

async function copy(target: Target): Promise<void> {
  const { dataDir, databaseUrl, log } = target;
  if (!databaseUrl)
    throw new UsageError('Set DAV_DATABASE_URL to the empty PostgreSQL database that is to get the state.');
  const file = existingDatabase(target);
  const rows = await whileStopped(target, async () => {
    const postgres = await openPostgres(databaseUrl, log);
    try {
      if ((await postgres.peers()).size > 0) throw new UsageError('A gateway is using that database. Stop them all.');
      const sqlite = await openSqliteIn(dataDir, log);
      return await copyToPostgres(dataDir, sqlite, postgres).finally(() => sqlite.close());
    } finally {
      await postgres.close();
    }
  });
  console.log(`${rows} rows are copied to PostgreSQL. The SQLite database is kept as ${file}.copied.`);
}

function actionOf([action, file]: readonly string[]): (target: Target) => Promise<void> {
  if (action === 'backup' && file) return (target) => backUp(target, file);
  if (action === 'restore' && file) return (target) => restore(target, file);
  if (action === 'repair' && !file) return repair;
  if (action === 'copy' && !file) return copy;
  throw new UsageError('Say "backup FILE", "restore FILE", "repair" or "copy". See tucha-dav state --help.');
}

async function run(given: Arguments): Promise<number> {
  const act = actionOf(given.words);
  const config = resolveConfig(readSettings(given));
  await act({ dataDir: stateFolderOf(config), databaseUrl: config.databaseUrl, log: createLog('silent') }).catch(
    (error: unknown) => {
      throw toUsageError(error);
    },
  );
  return 0;
}

export const command: Command = {
  about: `
Usage: tucha-dav state backup FILE
       tucha-dav state restore FILE
       tucha-dav state repair
       tucha-dav state copy

Works on the gateway's own SQLite database. Run it with the gateway's settings.

backup writes a copy of it to FILE. The gateway may be running; for the others, stop it first.
restore puts a backup in its place, such as one of the daily ones in the data folder's "backups".
repair builds it anew from what can be read of a damaged one, and from the newest daily backup.
copy moves all of it into the empty PostgreSQL database that DAV_DATABASE_URL names.

The earlier database is kept beside the new one. None of these touches a file in Tucha.`,
  flags: SETTING_FLAGS,
  maxWords: 2,
  run,
};
