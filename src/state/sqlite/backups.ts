import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, statfsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { DamageError, DiskFullError, StateError } from '../errors.ts';
import { SCHEMA_VERSION } from '../migrations/index.ts';
import { databaseIn, replaceDatabase, timeForName, versionOf } from './files.ts';
import { checkPages, snapshot } from './snapshot.ts';

const KEPT = 7;
const DAY_MS = 86_400_000;
const LOOK_EVERY_MS = 3_600_000;
const NAME = /^state-\d{4}-[\dT-]+Z\.db$/;

/** The gateway's own backups, oldest first. */
export function backupsIn(dataDir: string): string[] {
  const folder = join(dataDir, 'backups');
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => NAME.test(name)) : [];
  return names.sort().map((name) => join(folder, name));
}

/** Makes a backup, and then deletes all but the newest `KEPT`. */
export async function addBackup(dataDir: string): Promise<void> {
  const [file, folder] = [databaseIn(dataDir), join(dataDir, 'backups')];
  // Check for room first: a backup that fills the disk would make the gateway's other writes fail.
  const { bavail, bsize } = statfsSync(dataDir);
  if (bavail * bsize < statSync(file).size) throw new DiskFullError();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const name of readdirSync(folder)) if (name.includes('.db.partial')) rmSync(join(folder, name));
  const backup = join(folder, `state-${timeForName()}.db`);
  await snapshot(file, backup);
  for (const old of backupsIn(dataDir)
    .filter((other) => other !== backup)
    .slice(0, 1 - KEPT))
    rmSync(old);
}

/**
 * Backs the database up once a day, and checks its pages then and at startup. A new database is still empty, so its
 * first backup waits an hour. Returns a function that stops the schedule.
 */
export function keepBackups(
  dataDir: string,
  isNew: boolean,
  log: Logger,
  onDamage: (damage: DamageError) => void,
): () => Promise<void> {
  async function look(isStart: boolean): Promise<void> {
    try {
      const last = backupsIn(dataDir).at(-1);
      if (!last || Math.abs(Date.now() - statSync(last).mtimeMs) >= DAY_MS) await addBackup(dataDir);
      else if (isStart) await checkPages(databaseIn(dataDir), 'quick_check');
    } catch (err) {
      if (err instanceof DamageError) onDamage(err);
      log.error({ err }, 'The database could not be checked and backed up');
    }
  }

  let work = isNew ? Promise.resolve() : look(true);
  const timer = setInterval(() => {
    work = work.then(() => look(false));
  }, LOOK_EVERY_MS).unref();
  return () => {
    clearInterval(timer);
    return work;
  };
}

/**
 * Replaces the database with a backup. The caller must hold the data folder's lock. Returns the path to which the
 * previous database was moved, if there was one.
 */
export async function restoreBackup(dataDir: string, backup: string): Promise<string | undefined> {
  const file = databaseIn(dataDir);
  const [given, restored] = [`${file}.given`, `${file}.restored`];
  try {
    if (!existsSync(backup)) throw new StateError('There is no such file.');
    // Work on a copy: SQLite needs write access to the folder to read a plain file copy of a database.
    for (const side of ['', '-wal']) if (existsSync(backup + side)) copyFileSync(backup + side, given + side);
    await snapshot(given, restored);
    const version = versionOf(restored);
    if (version === 0) throw new StateError('It is no database of tucha-dav.');
    if (version > SCHEMA_VERSION) throw new StateError('A newer release of tucha-dav has written it.');
  } catch (error) {
    rmSync(restored, { force: true });
    const reason = error instanceof DamageError ? 'It is damaged, or no database.' : (error as Error).message;
    throw new StateError(`${backup} cannot be restored, and nothing was changed. ${reason}`);
  } finally {
    for (const side of ['', '-wal', '-shm']) rmSync(given + side, { force: true });
  }
  return replaceDatabase(file, restored);
}
