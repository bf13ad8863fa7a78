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
  // In a container, we may have the number that Tucha had in its own.
  if (!(pid > 0) || pid === process.pid || !isAlive(pid)) return;
  throw new UsageError(
    `Tucha is running as process ${pid}, says ${pidFile}. Stop it first. If that is another program, delete the file.`,
  );
}

/**
 * The lock lasts until the file is detached. It cannot be had while any program has the database open, in whatever
 * container, and Tucha cannot start meanwhile. Closing any other handle on the file in this process would drop it.
 */
function attachLocked(database: Sqlite, file: string): void {
  database.exec(`pragma busy_timeout = ${LOCK_WAIT_MS}; pragma locking_mode = exclusive`);
  database.prepare(ATTACH).run(file);
  database.exec('begin exclusive; commit; pragma tucha.synchronous = full; pragma fullfsync = on');
}

/**
 * Tucha's tables are in the schema `tucha`. To `read` works beside a running Tucha, and can write only temporary
 * tables. To `change` keeps Tucha out.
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
    // No table refers to the rows that we delete. Sets of any size spill to disk.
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

/** The driver keeps a connection's own file open, and locked, until its statements are garbage. An attached one closes. */
export function closeDatabase(database: Sqlite): void {
  try {
    database.exec('detach tucha');
  } catch {
    // It was never attached, or an error is on its way that matters more.
  }
  database.close();
}
