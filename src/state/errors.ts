import { UsageError } from '../usage-error.ts';

export class StateError extends Error {
  override readonly name: string = 'StateError';
}

/** Keeps only the message: drivers hang rows and connection settings on their errors, and those would be logged. */
export function toStateError(error: unknown, context = 'The database failed'): StateError {
  if (error instanceof StateError) return error;
  const { message, code } = error as NodeJS.ErrnoException;
  return new StateError(`${context}: ${message || code}`);
}

/** At a start, or in a command, the database's failure is the operator's to mend. Other errors come back as they are. */
export function toUsageError(error: unknown): unknown {
  return error instanceof StateError ? new UsageError(error.message, { cause: error }) : error;
}
