import { accessSync, constants, existsSync, readFileSync } from 'node:fs';
import { isBusy, openSqlite, type Sqlite } from '../sqlite.ts';
import { UsageError } from '../usage-error.ts';
import type { Places } from './places.ts';
import { assertKnownSchema } from './schema.ts';

const ATTACH = 'attach ? as tucha';
const CACHE_KIB = 32 * 1024;
/** Enough for a Tucha that is just closing the database. */
const LOCK_WAIT_MS = 300;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function assertNoLivePid(pidFile: string): void {
  const pid = existsSync(pidFile) ? Number(readFileSync(pidFile, 'utf8')) : 0;
  // In a container, this process may have the same pid that Tucha had in its own container.
  if (!(pid > 0) || pid === process.pid || !isAlive(pid)) return;
  throw new UsageError(
    `Tucha is running as process ${pid}, says ${pidFile}. Stop it first. If that is another program, delete the file.`,
  );
}

/**
 * Attaches the database under an exclusive lock, held until it is detached. This fails if any program has it open, and
 * keeps Tucha from starting. Closing any other handle on the file in this process would drop the lock.
 */
function attachLocked(database: Sqlite, file: string): void {
  database.exec(`pragma busy_timeout = ${LOCK_WAIT_MS}; pragma locking_mode = exclusive`);
  database.prepare(ATTACH).run(file);
  database.exec('begin exclusive; commit; pragma tucha.synchronous = full; pragma fullfsync = on');
}

/**
 * Opens Tucha's database as the schema `tucha`. 'read' works while Tucha runs, and can write only temporary tables.
 * 'change' locks Tucha out.
 */
export function openDatabase({ database: file, pidFile }: Places, purpose: 'read' | 'change'): Sqlite {
  const readOnly = purpose === 'read';
  if (!readOnly) assertNoLivePid(pidFile);
  accessSync(file, readOnly ? constants.R_OK : constants.R_OK | constants.W_OK);
  const database = openSqlite(':memory:', { readOnly });
  try {
    if (readOnly) database.prepare(ATTACH).run(file);
    else attachLocked(database, file);
    assertKnownSchema(database, file);
    // Foreign keys can be off, as no table refers to the deleted rows. Temporary tables go to disk, as they can be
    // huge.
    database.exec('pragma foreign_keys = off; pragma temp_store = file');
    for (const schema of ['main', 'temp', 'tucha']) database.exec(`pragma ${schema}.cache_size = -${CACHE_KIB}`);
    return database;
  } catch (error) {
    closeDatabase(database);
    throw isBusy(error)
      ? new UsageError(`Another program has ${file} open: Tucha, or an upkeep. Stop it first.`)
      : error;
  }
}

/**
 * Detaches Tucha's file to release it at once. The driver keeps a connection's main file open and locked until its
 * statements are garbage-collected, which is why the file is attached instead.
 */
export function closeDatabase(database: Sqlite): void {
  try {
    database.exec('detach tucha');
  } catch {
    // The file was never attached, or a more important error is already being thrown.
  }
  database.close();
}
