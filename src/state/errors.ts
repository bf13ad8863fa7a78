import { UsageError } from '../usage-error.ts';

export class StateError extends Error {
  override readonly name: string = 'StateError';
}

/** The database's disk has no room for a write. */
export class DiskFullError extends StateError {
  constructor() {
    super('The disk of the data folder is full, or fails. Free some space there: no restart is needed.');
  }
}

export class DamageError extends StateError {
  constructor() {
    super(
      'The database is damaged. Stop the gateway, and run `tucha-dav state repair`, or `tucha-dav state restore` with a backup.',
    );
  }
}

/**
 * Wraps a driver's error, keeping only its message: drivers attach rows and connection settings, which would be logged.
 */
export function toStateError(error: unknown, context = 'The database failed'): StateError {
  if (error instanceof StateError) return error;
  const { message = '', code } = error as NodeJS.ErrnoException;
  // The driver gives SQLite's code for some calls only. A quota, or a limit on the size of files, shows as an I/O error.
  if (/database or disk is full|disk I\/O error/.test(message)) return new DiskFullError();
  if (/database disk image is malformed|file is not a database|malformed database schema/.test(message))
    return new DamageError();
  return new StateError(`${context}: ${message || code}`);
}

/**
 * Turns a `StateError` into a `UsageError` for the operator, at startup or in a command. Other errors are unchanged.
 */
export function toUsageError(error: unknown): unknown {
  return error instanceof StateError ? new UsageError(error.message, { cause: error }) : error;
}
