import { chmodSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { isBusy, openSqlite, type Sqlite } from '../sqlite.ts';
import { StateError, toStateError } from './errors.ts';
import type { Release } from './types.ts';

const STICKY = 0o1000;

/**
 * Creates the data folder and locks other gateways out. The operating system holds the lock, so it ends with the
 * process. A separate file is locked, so that backups can still read the database.
 */
export function holdDataFolder(folder: string, log: Logger): Release {
  let lock: Sqlite | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // A sticky folder, like /tmp, is shared with other users, so leave its mode alone.
    if ((statSync(folder).mode & STICKY) === 0) restrict(folder, 0o700, log);
    lock = openSqlite(privateFile(join(folder, 'gateway.lock'), log), { timeout: 200 });
    lock.exec('pragma journal_mode = memory');
    lock.exec('begin exclusive');
    return () => void (lock?.isOpen && lock.close());
  } catch (error) {
    lock?.close();
    if (!isBusy(error)) {
      throw toStateError(error, `The data folder ${folder} cannot be used`);
    }
    throw new StateError(
      `Another tucha-dav is using the data folder ${folder}. Stop it, or give this one its own DAV_DATA_DIR.`,
    );
  }
}

/** Makes the file private, creating it if missing, and returns its path. SQLite gives its side files the same mode. */
export function privateFile(path: string, log: Logger): string {
  try {
    // An existing file is never opened: closing it would drop this process's POSIX locks on it.
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    restrict(path, 0o600, log);
  }
  return path;
}

function restrict(path: string, mode: number, log: Logger): void {
  try {
    chmodSync(path, mode);
  } catch (error) {
    // A mounted volume may belong to someone else, or have no modes.
    log.warn({ path, code: (error as NodeJS.ErrnoException).code }, 'Could not make this private to the user');
  }
}
