export class StateError extends Error {
  override readonly name: string = 'StateError';
}

/** Keeps only the message: drivers hang rows and connection settings on their errors, and those would be logged. */
export function toStateError(error: unknown, context = 'The database failed'): StateError {
  if (error instanceof StateError) return error;
  const { message, code } = error as NodeJS.ErrnoException;
  return new StateError(`${context}: ${message || code}`);
}
