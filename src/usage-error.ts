/** An error that the operator can fix. The message says how, so it is shown without a stack trace. */
export class UsageError extends Error {
  override readonly name: string = 'UsageError';
}
