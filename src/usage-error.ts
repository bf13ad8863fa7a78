/** Something that the operator can mend. The message says what and how, so it is shown without a stack. */
export class UsageError extends Error {
  override readonly name: string = 'UsageError';
}
